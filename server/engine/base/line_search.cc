#include "ravine/engine/base/line_search.h"

#include <algorithm>

namespace ravine::engine {
namespace {

constexpr size_t kMostEntries = 16;
constexpr double kTolerance = 0.01;  // of the gain so far; more precision would not pay
constexpr double kLongestLeap = 1000;
constexpr double kGoldenSection = 0.381966;

}  // namespace

void LineSearch::Add(double place, const Fitness& fitness) {
  confirmed_ =
      predicted_ && std::abs(fitness.scalar() - *predicted_) <= kTolerance * Gain(*predicted_);
  predicted_.reset();
  entries_.insert(std::ranges::upper_bound(entries_, place, {}, &Entry::place), {place, fitness});
}

double LineSearch::Gain(double value) const {
  const double gain = std::ranges::find(entries_, 0.0, &Entry::place)->fitness.scalar() - value;
  return std::isfinite(gain) ? gain : 0;
}

size_t LineSearch::BestIndex() const {
  const auto key = [](const Entry& entry) {
    return std::pair(entry.fitness, std::abs(entry.place));
  };
  return std::ranges::min_element(entries_, {}, key) - entries_.begin();
}

bool LineSearch::flat() const {
  return std::ranges::all_of(entries_,
                             [&](const Entry& e) { return e.fitness == entries_[0].fitness; });
}

std::optional<double> LineSearch::Next() {
  if (confirmed_ || entries_.size() >= kMostEntries || flat()) return std::nullopt;
  const size_t best = BestIndex();
  const size_t middle = std::clamp<size_t>(best, 1, entries_.size() - 2);
  const auto sample = [&](size_t i) {
    return Sample1d{entries_[i].place, entries_[i].fitness.scalar()};
  };
  const Sample1d left = sample(middle - 1);
  const Sample1d right = sample(middle + 1);
  const Sample1d lowest = sample(best);
  const double width = right.place - left.place;

  const std::optional<Sample1d> vertex = ParabolaVertex(left, sample(middle), right);
  if (vertex && std::abs(vertex->place - lowest.place) < kLongestLeap * width) {
    // The first fit is always tried, so that quadratics are solved exactly.
    const double worthwhile = entries_.size() > 3 ? kTolerance * Gain(lowest.value) : 0;
    const bool known = std::ranges::find(entries_, vertex->place, &Entry::place) != entries_.end();
    if (known || (best == middle && lowest.value - vertex->value <= worthwhile))
      return std::nullopt;
    predicted_ = vertex->value;
    return vertex->place;
  }
  if (best != middle) return lowest.place + (best < middle ? -width : width);
  // A neighbour failed, so there is no parabola. Two cuts find a step short of it, if one helps.
  if (entries_.size() >= 5) return std::nullopt;
  const bool go_left = lowest.place - left.place > right.place - lowest.place;
  return std::lerp(lowest.place, go_left ? left.place : right.place, kGoldenSection);
}

}  // namespace ravine::engine

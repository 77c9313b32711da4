#include "ravine/engine/methods/large_scale/axis_search.h"

#include <algorithm>

namespace ravine::engine {
namespace {

constexpr int kOpening = 8;           // probes that are spread evenly, the two ends among them
constexpr double kUnboundedLine = 4;  // sigmas
constexpr double kLeastGain = 1e-5;  // of a line's range of values; polishing is for a later method
constexpr int kStepEvery = 4;        // rounds, so that parabolas cannot keep a line in one basin

}  // namespace

AxisSearch::AxisSearch(Domain domain, const Precision& precision, int probes_per_variable,
                       uint64_t seed)
    : domain_(std::move(domain)),
      precision_(precision),
      rounds_(probes_per_variable + 1),
      random_(seed),
      lines_(domain_.dimension()),
      places_(domain_.start) {
  StartRound(1);
}

void AxisSearch::WriteProbe(int index, std::span<double> point) const {
  std::ranges::copy(round_ == rounds_ ? places_ : domain_.start, point.begin());
  point[index] = places_[index];
}

void AxisSearch::Advance(const std::vector<double>& values) {
  if (round_ == rounds_ || (round_ == 0 && !std::isfinite(values[0]))) return StartRound(0);
  for (size_t i = 0; i < lines_.size(); ++i) {
    Line& line = lines_[i];
    const auto after = std::ranges::lower_bound(line, places_[i], {}, &Entry::place);
    if (after == line.end() || after->place != places_[i])
      line.insert(after, {{places_[i], values[round_ == 0 ? 0 : i]}});
  }
  ++round_;
  for (int i = 0; i < lines_.size(); ++i) {
    const auto key = [&](const Entry& entry) {
      return std::pair(entry.value, entry.place != domain_.start[i]);
    };
    places_[i] =
        round_ == rounds_ ? std::ranges::min_element(lines_[i], {}, key)->place : NextPlace(i);
  }
  StartRound(round_ == rounds_ ? 1 : lines_.size());
}

double AxisSearch::NextPlace(int variable) {
  const bool bounded = domain_.bounded(variable);
  const double reach = bounded ? 1 : kUnboundedLine * domain_.sigma[variable];
  if (round_ <= kOpening) {
    const double share =
        round_ <= 2 ? round_ - 1 : (round_ - 3 + random_.Uniform(0.1, 0.9)) / (kOpening - 2);
    return (bounded ? 0 : domain_.start[variable]) + reach * (2 * share - 1);
  }
  const Line& line = lines_[variable];
  double best = Fitness::kWorst;
  double worst = -Fitness::kWorst;
  for (const Entry& entry : line) {
    best = std::min(best, entry.value);
    if (std::isfinite(entry.value)) worst = std::max(worst, entry.value);
  }
  const double goal = best - std::max(kLeastGain * (worst - best), 4 * precision_.Rounding(best));

  Sample1d lowest{0, goal};
  for (size_t i = 1; i + 1 < line.size() && round_ % kStepEvery != 0; ++i) {
    if (line[i].value > line[i - 1].value || line[i].value > line[i + 1].value) continue;
    const std::optional<Sample1d> vertex = ParabolaVertex(line[i - 1], line[i], line[i + 1]);
    if (vertex && vertex->value < lowest.value) lowest = *vertex;
  }
  if (lowest.value < goal) return lowest.place;

  // STEP: the interval where the gentlest parabola through its ends would reach the goal.
  size_t easiest = 0;
  double least = Fitness::kWorst;
  double left = std::sqrt(std::min(line[0].value, worst) - goal);
  for (size_t i = 0; i + 1 < line.size(); ++i) {
    const double right = std::sqrt(std::min(line[i + 1].value, worst) - goal);
    const double difficulty =
        (std::exchange(left, right) + right) / (line[i + 1].place - line[i].place);
    if (difficulty < least) {
      least = difficulty;
      easiest = i;
    }
  }
  return (line[easiest].place + line[easiest + 1].place) / 2;
}

}  // namespace ravine::engine

#include "ravine/engine/base/tuner.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/core/fingerprint.h"
#include "ravine/engine/core/ranking.h"
#include "ravine/engine/surrogate/contradiction.h"

namespace ravine::engine {
namespace {

// An inactive axis is NaN.
bool Same(const Unit& first, const Unit& second) {
  return std::ranges::equal(
      first, second, [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); });
}

}  // namespace

Tuner::Tuner(const Problem& problem, const Shape& shape)
    : cube_(problem.space),
      settings_(problem.settings),
      shape_(shape),
      sobol_(std::min(cube_.dimension(), SobolSequence::kMaxDimension), settings_.seed),
      random_(settings_.seed, /*stream=*/2),
      budget_(settings_.budget) {}

void Tuner::Ask(int count, Batch& batch) {
  for (int suggested = 0; count > 0 && suggested < shape_.most_per_ask; --count) {
    const int64_t own = std::ssize(pending_) - Reserved();
    if (settings_.strict && own > 0) return;
    const bool opening = results_ + own < shape_.opening || observations_.size() < 2;
    suggested += opening ? 0 : 1;
    if (!opening) DropRefutedImports();
    Unit unit = opening ? Opening() : Suggest();
    ++proposed_;
    const TrialId id = batch.next_id();
    cube_.Decode(unit, batch.Append());
    pending_[id] = std::move(unit);
  }
}

Unit Tuner::Opening() {
  Unit unit(cube_.dimension(), std::nan(""));
  sobol_.Point(static_cast<uint32_t>(proposed_), unit);
  if (shape_.opening_width < 1) Narrow(unit);
  // Ranges are usually drawn around a guess, so their middle is worth the first trial.
  const bool middle =
      proposed_ == 0 && results_ == 0 && pending_.empty() && !cube_.space().has_start();
  for (int i = 0; i < cube_.dimension() && middle; ++i) {
    if (cube_.axis(i).ordered) unit[i] = 0.5;
  }
  if (middle) {
    cube_.Snap(unit, random_);
  } else {
    cube_.SnapDraw(unit, random_);
  }
  return unit;
}

void Tuner::Narrow(Unit& unit) {
  constexpr double kLeastLevels = 3;  // or an axis would not vary
  const Unit start = cube_.Encode(cube_.space().Start());
  for (int i = 0; i < cube_.dimension(); ++i) {
    const Axis& axis = cube_.axis(i);
    if (!axis.ordered || std::isnan(start[i])) continue;
    const double least = axis.discrete() ? kLeastLevels / static_cast<double>(axis.levels) : 0;
    const double width = std::clamp(least, shape_.opening_width, 1.0);
    unit[i] = std::clamp(start[i] - width / 2, 0.0, 1 - width) + width * unit[i];
  }
}

void Tuner::Tell(TrialId id, const Outcome& outcome) {
  auto awaited = pending_.extract(id);
  if (!awaited.empty()) Remember(std::move(awaited.mapped()), outcome);
}

void Tuner::Observe(std::span<const double> point, const Outcome& outcome) {
  Learn({.setting = {point.begin(), point.end()}, .outcome = outcome});
}

void Tuner::Learn(const Observation& observation) {
  Unit unit = cube_.Encode(observation.setting);
  const auto end = pending_.lower_bound(0);
  const auto reserved = std::find_if(pending_.begin(), end,
                                     [&](const auto& entry) { return Same(entry.second, unit); });
  if (reserved != end) pending_.erase(reserved);
  Remember(std::move(unit), observation.outcome, observation.source);
}

void Tuner::Reserve(std::span<const double> point) {
  constexpr int kMostReserved = 64;  // a longer queue is not about to be evaluated
  if (Reserved() == kMostReserved) return;
  pending_[std::min<TrialId>(pending_.empty() ? 0 : pending_.begin()->first, 0) - 1] =
      cube_.Encode(point);
}

int64_t Tuner::Reserved() const { return std::distance(pending_.begin(), pending_.lower_bound(0)); }

void Tuner::Retract(std::span<const double> point, const Outcome& outcome) {
  constexpr double kRounding = 1e-9;  // of a point's way out of the cube and back
  const Unit unit = cube_.Encode(point);
  const auto near = [](double a, double b) { return !(std::abs(a - b) > kRounding); };
  for (auto found = observations_.end(); found != observations_.begin();) {
    --found;
    if (found->outcome.failed() != outcome.failed() || !std::ranges::equal(found->unit, unit, near))
      continue;
    const Unit removed = std::move(found->unit);
    observations_.erase(found);
    const auto same = [&](const Result& other) {
      return Fingerprint(other.unit) == Fingerprint(removed);
    };
    if (std::ranges::none_of(observations_, same)) known_.erase(Fingerprint(removed));
    ranking_.clear();
    return;
  }
}

void Tuner::Remember(Unit unit, const Outcome& outcome, Source source) {
  const bool whole = outcome.objectives.size() == settings_.objectives &&
                     (outcome.pruned || outcome.constraints.size() == settings_.constraints);
  known_.insert(Fingerprint(unit));
  observations_.push_back({std::move(unit), whole ? outcome : Outcome::Failure(), source});
  ++results_;
  ranking_.clear();
  if (observations_.size() > shape_.capacity) Forget();
}

// Many at once, so that ranking them costs little per result.
void Tuner::Forget() {
  const int kept = shape_.best_share == 1 ? shape_.capacity / 2 : shape_.capacity * 9 / 10;
  const int best = static_cast<int>(shape_.best_share * kept);
  std::vector<bool> keep(observations_.size());
  for (const int index : std::span(Ranking()).first(best)) keep[index] = true;
  int count = best;
  for (size_t i = keep.size(); count < kept; --i) {
    count += keep[i - 1] ? 0 : 1;
    keep[i - 1] = true;
  }
  std::vector<Result> survivors;
  known_.clear();
  for (size_t i = 0; i < keep.size(); ++i) {
    if (!keep[i]) continue;
    known_.insert(Fingerprint(observations_[i].unit));
    survivors.push_back(std::move(observations_[i]));
  }
  observations_ = std::move(survivors);
  ranking_.clear();
}

// Results from an easier system would hold the search at their best setting for good.
void Tuner::DropRefutedImports() {
  const auto imported = [](const Result& result) { return result.source == Source::kImported; };
  const Result* best = nullptr;
  for (const Result& result : observations_) {
    if (imported(result) &&
        (best == nullptr || Fitness::Of(result.outcome) < Fitness::Of(best->outcome)))
      best = &result;
  }
  if (best == nullptr || !best->outcome.has_values()) return;
  std::vector<Sample> measured;
  for (const Result& result : observations_) {
    if (!imported(result) && result.outcome.has_values())
      measured.push_back({.unit = &result.unit, .value = result.outcome.objectives[0]});
  }
  if (!RefutedByNeighbours({.unit = &best->unit, .value = best->outcome.objectives[0]}, measured))
    return;
  std::erase_if(observations_, imported);
  known_.clear();
  for (const Result& result : observations_) known_.insert(Fingerprint(result.unit));
  ranking_.clear();
}

const std::vector<int>& Tuner::Ranking() {
  if (!ranking_.empty()) return ranking_;
  if (settings_.noisy && settings_.constraints > 0) {
    RankBy(WithMeanConstraints(cube_, observations_, settings_.constraints));
    return ranking_;
  }
  std::vector<const Outcome*> outcomes;
  outcomes.reserve(observations_.size());
  for (const Result& observation : observations_) outcomes.push_back(&observation.outcome);
  return ranking_ = Rank(outcomes);
}

void Tuner::RankBy(const std::vector<Outcome>& believed) {
  std::vector<const Outcome*> outcomes;
  outcomes.reserve(believed.size());
  for (const Outcome& outcome : believed) outcomes.push_back(&outcome);
  ranking_ = Rank(outcomes);
}

bool Tuner::Taken(const Unit& unit) const {
  if (!settings_.allow_repeats && known_.contains(Fingerprint(unit))) return true;
  return std::ranges::any_of(pending_, [&](const auto& entry) { return Same(entry.second, unit); });
}

Insight Tuner::Describe(bool /*model*/) const {
  return {.state = {{"observations", observations_.size()}}};
}

void Tuner::Serialize(Archive& archive) {
  archive(random_, budget_, proposed_, results_, observations_, pending_);
  SerializeModel(archive);
  if (!archive.loading()) return;
  for (const Result& observation : observations_) known_.insert(Fingerprint(observation.unit));
}

}  // namespace ravine::engine

#include "ravine/engine/base/tuner.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/core/fingerprint.h"
#include "ravine/engine/core/ranking.h"
#include "ravine/engine/surrogate/contradiction.h"
#include "ravine/engine/surrogate/costs.h"
#include "ravine/engine/surrogate/curves.h"

namespace ravine::engine {
namespace {

// An inactive axis is NaN.
bool Same(const Unit& first, const Unit& second) {
  return std::ranges::equal(
      first, second, [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); });
}

// But for a point's way out of the cube and back.
bool AlmostSame(const Unit& first, const Unit& second) {
  constexpr double kRounding = 1e-9;
  return std::ranges::equal(first, second,
                            [](double a, double b) { return !(std::abs(a - b) > kRounding); });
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
    if (!opening) {
      DropRefutedImports();
      EstimateUnfinished();
    }
    Unit unit = opening ? Opening() : Suggest();
    ++proposed_;
    const TrialId id = batch.next_id();
    cube_.Decode(unit, batch.Append());
    pending_[id] = std::move(unit);
  }
}

Unit Tuner::Opening() {
  if (prices_ != nullptr && prices_->weight > 0) {
    if (const GaussianProcess* costs = prices_->costs.Process()) return CheapOpening(*costs);
  }
  Unit unit(cube_.dimension(), std::nan(""));
  sobol_.Point(static_cast<uint32_t>(proposed_), unit);
  if (shape_.opening_width < 1) Narrow(unit);
  // Ranges are usually drawn around a guess, so their middle is worth the first trial.
  const bool middle =
      proposed_ == 0 && results_ == 0 && pending_.empty() && !cube_.space().has_start();
  for (int i = 0; i < cube_.dimension() && middle; ++i) {
    const Axis& axis = cube_.axis(i);
    if (axis.ordered)
      unit[i] = axis.item ? axis.ToUnit(i - cube_.space().offset(axis.parameter)) : 0.5;
  }
  if (middle) {
    cube_.Snap(unit, random_);
  } else {
    cube_.SnapDraw(unit, random_);
  }
  return unit;
}

// The draw that is furthest from all that are known, for its cost. Doubt counts as cost, so it
// feels its way out from the cheap settings, as FLAML's CFO does (Wu, Wang and Huang 2021).
Unit Tuner::CheapOpening(const GaussianProcess& costs) {
  constexpr int kDraws = 32;
  constexpr double kDoubt = 0.5;  // deviations of the estimate
  std::vector<Unit> draws(kDraws, Unit(cube_.dimension()));
  for (Unit& draw : draws) {
    for (double& coordinate : draw) coordinate = random_.Uniform();
    if (shape_.opening_width < 1) Narrow(draw);
    cube_.SnapDraw(draw, random_);
  }
  Eigen::VectorXd means;
  Eigen::VectorXd deviations;
  costs.Predict(draws, means, deviations);
  Eigen::VectorXd scores = -prices_->weight * Costs::kLogScale * (means + kDoubt * deviations);
  for (int i = 0; i < kDraws; ++i) {
    double nearest = INFINITY;
    for (const Result& known : observations_)
      nearest = std::min(nearest, cube_.SquaredGap(draws[i], known.unit));
    for (const auto& [id, unit] : pending_)
      nearest = std::min(nearest, cube_.SquaredGap(draws[i], unit));
    scores[i] += std::log(nearest);
  }
  return draws[std::max_element(scores.begin(), scores.end()) - scores.begin()];
}

void Tuner::Narrow(Unit& unit) {
  constexpr double kLeastLevels = 3;  // or an axis would not vary
  const Unit start = cube_.Encode(cube_.space().Start());
  for (int i = 0; i < cube_.dimension(); ++i) {
    const Axis& axis = cube_.axis(i);
    if (!axis.ordered || axis.item || std::isnan(start[i])) continue;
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
  const Unit unit = cube_.Encode(point);
  for (auto found = observations_.end(); found != observations_.begin();) {
    --found;
    if (found->outcome.failed() != outcome.failed() || !AlmostSame(found->unit, unit)) continue;
    const Unit removed = std::move(found->unit);
    observations_.erase(found);
    const auto same = [&](const Result& other) {
      return Fingerprint(other.unit) == Fingerprint(removed);
    };
    if (std::ranges::none_of(observations_, same)) known_.erase(Fingerprint(removed));
    NoteChange();
    return;
  }
}

void Tuner::Amend(const Observation& observation) {
  const Unit unit = cube_.Encode(observation.setting);
  const auto found = std::ranges::find_if(observations_, [&](const Result& result) {
    const bool estimate = result.outcome.partial || !result.outcome.errors.empty();
    return estimate && AlmostSame(result.unit, unit);
  });
  if (found == observations_.end()) return Learn(observation);
  found->outcome = observation.outcome;
  found->source = observation.source;
  NoteChange();
}

void Tuner::NoteChange() {
  ranking_.clear();
  estimated_.clear();
}

void Tuner::EstimateUnfinished() {
  if (!estimated_.empty() || std::ranges::none_of(observations_, IsUnfinished, &Result::outcome))
    return;
  estimated_ = observations_;
  std::vector<const Unit*> units;
  std::vector<Outcome*> outcomes;
  for (Result& result : estimated_) {
    units.push_back(&result.unit);
    outcomes.push_back(&result.outcome);
  }
  Extrapolate(cube_, units, outcomes);
}

void Tuner::Remember(Unit unit, const Outcome& outcome, Source source) {
  const bool whole = outcome.objectives.size() == settings_.objectives &&
                     (outcome.pruned || outcome.constraints.size() == settings_.constraints);
  known_.insert(Fingerprint(unit));
  observations_.push_back({std::move(unit), whole ? outcome : Outcome::Failure(), source});
  ++results_;
  NoteChange();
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
  NoteChange();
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
  if (best == nullptr || !best->outcome.has_values() || best->outcome.partial) return;
  std::vector<Sample> measured;
  for (const Result& result : observations_) {
    if (!imported(result) && result.outcome.has_values() && !result.outcome.partial)
      measured.push_back({.unit = &result.unit, .value = result.outcome.objectives[0]});
  }
  if (!RefutedByNeighbours({.unit = &best->unit, .value = best->outcome.objectives[0]}, measured))
    return;
  std::erase_if(observations_, imported);
  known_.clear();
  for (const Result& result : observations_) known_.insert(Fingerprint(result.unit));
  NoteChange();
}

const std::vector<int>& Tuner::Ranking() {
  if (!ranking_.empty()) return ranking_;
  EstimateUnfinished();
  if (settings_.noisy && settings_.constraints > 0) {
    RankBy(WithMeanConstraints(cube_, observations(), settings_.constraints));
    return ranking_;
  }
  std::vector<const Outcome*> outcomes;
  outcomes.reserve(observations_.size());
  for (const Result& observation : observations()) outcomes.push_back(&observation.outcome);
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

#include <algorithm>
#include <cmath>

#include "ravine/engine/core/changes.h"
#include "ravine/engine/methods/tuning/gauge.h"
#include "ravine/engine/methods/tuning/given.h"
#include "ravine/engine/methods/tuning/slice.h"
#include "ravine/engine/surrogate/comparison.h"

namespace ravine::engine {
namespace {

// The figures of settings, by results that can be compared with each other.
class Appraiser {
 public:
  Appraiser(const Slice& slice, std::span<const Observation> observations)
      : slice_(slice),
        observations_(observations),
        results_(slice.ResultsOf(observations)),
        objective_(slice, results_, Quantity::Objective(0)) {
    constraints_.reserve(slice.problem().settings.constraints);
    for (int i = 0; i < slice.problem().settings.constraints; ++i)
      constraints_.emplace_back(slice, results_, Quantity::Constraint(i));
  }

  Candidate Of(const Unit& unit) const {
    Candidate candidate{.source = observations_.back().source,
                        .objectives = {objective_.At(unit)},
                        .setting = slice_.PointOf(unit)};
    for (const Gauge& constraint : constraints_)
      candidate.constraints.push_back(constraint.At(unit));
    for (const Observation& observation : observations_) {
      if (slice_.cube().SquaredGap(slice_.UnitOf(observation.setting), unit) > 0) continue;
      if (candidate.measurements++ == 0) candidate.id = observation.id;
    }
    return candidate;
  }

  // A setting that has been measured is the safer, unless the model's own is surely better.
  Unit Prefer(Unit modelled, const Acquisition& caution) const {
    std::vector<Unit> measured;
    for (const Result& result : results_) {
      if (slice_.cube().HasGiven(result.unit) && result.outcome.feasible())
        measured.push_back(result.unit);
    }
    if (measured.empty()) return modelled;
    Eigen::Index best = 0;
    caution(measured).maxCoeff(&best);
    const bool keeps =
        Holds(Of(measured[best])) && !(objective_.Fall(measured[best], modelled).lower > 0);
    return keeps ? measured[best] : modelled;
  }

  bool SurelyBeats(const Unit& rival, const Unit& leader) const {
    return Holds(Of(rival)) && (!Holds(Of(leader)) || objective_.Fall(leader, rival).lower > 0);
  }

  Comparison Compare(const Unit& leader) const {
    Comparison comparison{Of(leader)};
    const std::optional<Unit> start = slice_.Start();
    const auto at_start = [&](const Result& result) {
      return result.source == Source::kMeasured && slice_.SameSetting(result.unit, *start);
    };
    if (!start || std::ranges::none_of(results_, at_start)) return comparison;
    comparison.start = Of(*start);
    comparison.start->gain = Estimate();
    comparison.leader_is_start = slice_.SameSetting(leader, *start);
    comparison.leader.gain =
        comparison.leader_is_start ? Estimate() : objective_.Fall(*start, leader);
    return comparison;
  }

  std::vector<Change> ChangesOf(const Candidate& chosen, const Space& whole,
                                const Given& given) const {
    const Changes changes(whole);
    const Unit unit = slice_.UnitOf(chosen.setting);
    std::vector<Change> weighed;
    for (const int parameter : changes.ParametersOf(chosen.setting)) {
      if (!whole.IsSearched(whole.offset(parameter))) continue;
      Change& change = weighed.emplace_back(Change{parameter});
      if (!std::isnan(given[whole.offset(parameter)])) continue;  // it is not for undoing
      if (const auto undone = changes.UndoParameter(chosen.setting, parameter)) {
        const double loss = objective_.At(slice_.UnitOf(*undone)).value - objective_.At(unit).value;
        change.loss = Estimate{loss, loss, loss};
      } else {
        change.obstacle = Change::Obstacle::kRule;
      }
    }
    return weighed;
  }

  static bool Holds(const Candidate& candidate) {
    return std::ranges::all_of(candidate.constraints,
                               [](const Estimate& excess) { return excess.value <= 0; });
  }

 private:
  const Slice& slice_;
  const std::span<const Observation> observations_;
  const std::vector<Result> results_;
  const Gauge objective_;
  std::vector<Gauge> constraints_;
};

// Those with final values. Imported ones may be from another machine, so they count only until
// there are enough from here.
std::vector<Observation> Comparable(const Space& space, std::span<const Observation> observations,
                                    size_t enough) {
  std::vector<Observation> measured;
  std::vector<Observation> imported;
  for (const Observation& observation : observations) {
    if (observation.outcome.has_values() && !space.IsPartial(observation.setting))
      (observation.source == Source::kMeasured ? measured : imported).push_back(observation);
  }
  return measured.size() >= enough ? measured : imported;
}

// The best setting of the slice, by a cautious reading of a model of `observations`.
Unit Choose(const Slice& slice, std::span<const Observation> observations,
            const Appraiser& appraiser) {
  const std::vector<Result> results = slice.ResultsOf(observations);
  SearchModels models(slice.cube(), slice.problem(), slice.ObjectiveUse());
  models.Fit(results, kFullFit, {});
  std::vector<Acquisition::Limit> limits = models.Limits();
  for (Acquisition::Limit& limit : limits) limit.level = 0;  // caution takes the margin's place
  const Acquisition caution = Acquisition::Cautious(models.objective(0).process(), limits);
  Random random;
  const Unit modelled = slice.Best(
      caution, slice.Project(results, random), [](const Unit& /*unit*/) { return false; }, random);
  return appraiser.Prefer(modelled, caution);
}

}  // namespace

bool IsNearResults(const Space& space, const Given& given,
                   std::span<const Observation> observations) {
  constexpr double kNear = 0.2;  // of a range; for a choice, only the same value is near
  const Cube cube(space);
  for (int i = 0; i < space.dimension(); ++i) {
    const auto near = [&](const Observation& known) {
      const double gap =
          std::abs(cube.EncodeAxis(i, known.setting[i]) - cube.EncodeAxis(i, given[i]));
      return known.outcome.has_values() && gap <= (cube.axis(i).ordered ? kNear : 0);
    };
    if (!std::isnan(given[i]) && std::ranges::none_of(observations, near)) return false;
  }
  return true;
}

std::optional<Recommendation> RecommendGiven(const Problem& problem, const Given& given,
                                             std::span<const Observation> observations) {
  constexpr size_t kLeastResults = 5;
  const std::vector<Observation> comparable =
      Comparable(problem.space, observations, kLeastResults);
  if (comparable.size() < kLeastResults) return std::nullopt;
  const Slice slice({problem.space, problem.settings}, given);  // hints are no part of it
  const Appraiser appraiser(slice, comparable);
  Unit leader = Choose(slice, observations, appraiser);
  // Imported results help to choose, until those from here show that they have misled.
  std::vector<Observation> own(observations.begin(), observations.end());
  std::erase_if(own, [](const Observation& known) { return known.source != Source::kMeasured; });
  if (comparable.front().source == Source::kMeasured && own.size() < observations.size()) {
    Unit rival = Choose(slice, own, appraiser);
    if (appraiser.SurelyBeats(rival, leader)) leader = std::move(rival);
  }
  const Comparison comparison = appraiser.Compare(leader);
  if (!Appraiser::Holds(comparison.leader)) return std::nullopt;
  Recommendation made = Decide(comparison, Recommendation::Basis::kModel);
  // A setting that may break a constraint too is no better for the start's breaking one.
  const auto in_doubt = [](const Estimate& excess) { return excess.upper > 0; };
  if (problem.settings.noisy && made.verdict == Recommendation::Verdict::kBetter &&
      !(made.chosen.gain->lower > 0) && std::ranges::any_of(made.chosen.constraints, in_doubt))
    made.verdict = Recommendation::Verdict::kUnknown;
  // The start is no answer if it lacks the given values.
  if (!slice.cube().HasGiven(slice.UnitOf(made.chosen.setting)))
    made = {comparison.leader, made.basis, Recommendation::Verdict::kUnknown, comparison.start};
  if (problem.space.has_start())
    made.changes = appraiser.ChangesOf(made.chosen, problem.space, given);
  return made;
}

}  // namespace ravine::engine

#include "ravine/engine/surrogate/comparison.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/simplest.h"

namespace ravine::engine {
namespace {

Estimate Exactly(double value) { return {value, value, value}; }

// Of independent estimates. Either may be infinite.
Estimate Difference(const Estimate& from, const Estimate& taken) {
  if (from.value == taken.value && std::isinf(from.value)) return {};
  const double gap = from.value - taken.value;
  if (std::isinf(gap)) return Exactly(gap);
  return {gap, gap - std::hypot(from.value - from.lower, taken.upper - taken.value),
          gap + std::hypot(from.upper - from.value, taken.value - taken.lower)};
}

void SetGains(Comparison& comparison) {
  if (!comparison.start) return;
  comparison.start->gain = Estimate();
  if (comparison.leader_is_start) {
    comparison.leader.gain = Estimate();
  } else if (!comparison.leader.gain) {
    comparison.leader.gain =
        Difference(comparison.start->objectives[0], comparison.leader.objectives[0]);
  }
}

Candidate AtItsWord(const Observation& observation) {
  Candidate candidate{.id = observation.id,
                      .source = observation.source,
                      .setting = observation.setting,
                      .measurements = 1};
  for (const double value : observation.outcome.objectives)
    candidate.objectives.push_back(Exactly(value));
  for (const double value : observation.outcome.constraints)
    candidate.constraints.push_back(Exactly(value));
  return candidate;
}

int64_t CountValues(const Observations& series) {
  return std::ranges::count_if(series,
                               [](const Observation* o) { return o->outcome.has_values(); });
}

// The series must have two results with values.
Candidate FromSeries(const Observations& series) {
  Candidate candidate{
      .id = series[0]->id, .setting = series[0]->setting, .measurements = CountValues(series)};
  candidate.failures = std::ssize(series) - candidate.measurements;
  std::vector<double> losses;
  std::vector<std::vector<double>> excesses;
  for (const Observation* observation : series) {
    const Outcome& outcome = observation->outcome;
    if (!outcome.has_values()) continue;
    losses.push_back(outcome.objectives[0]);
    excesses.resize(outcome.constraints.size());
    for (size_t i = 0; i < excesses.size(); ++i) excesses[i].push_back(outcome.constraints[i]);
  }
  candidate.objectives = {EstimateMean(losses)};
  for (const std::vector<double>& values : excesses)
    candidate.constraints.push_back(EstimateMean(values));
  return candidate;
}

}  // namespace

std::optional<Comparison> CompareSingle(const Observations& observations,
                                        std::span<const double> start) {
  const Observation* best = nullptr;
  const Observation* base = nullptr;
  for (const Observation* observation : observations) {
    const Outcome& outcome = observation->outcome;
    if (observation->setting.empty() || !outcome.has_values()) continue;
    if (outcome.feasible() &&
        (best == nullptr || Fitness::Of(outcome) < Fitness::Of(best->outcome)))
      best = observation;
    if (base == nullptr && observation->source == Source::kMeasured &&
        std::ranges::equal(observation->setting, start))
      base = observation;
  }
  if (best == nullptr) return std::nullopt;
  Comparison comparison{AtItsWord(*best), std::nullopt, std::ranges::equal(best->setting, start)};
  if (base != nullptr) comparison.start = AtItsWord(*base);
  SetGains(comparison);
  return comparison;
}

Comparison CompareSimplest(const Space& space, const Observations& observations, Comparison best,
                           const RecommendationOptions& options) {
  Observations feasible;
  std::vector<Scored> scored;
  for (const Observation* observation : observations) {
    const Outcome& outcome = observation->outcome;
    if (observation->setting.empty() || !outcome.has_values() || !outcome.feasible()) continue;
    feasible.push_back(observation);
    scored.push_back({observation->setting, outcome.objectives[0]});
  }
  const double most =
      MostLoss(best.leader.objectives[0].value,
               best.start ? std::optional(best.start->objectives[0].value) : std::nullopt,
               options.simplify.value_or(0), options.target);
  best.leader = AtItsWord(*feasible[Simplest(Changes(space), scored, most)]);
  best.leader_is_start = best.leader.setting == options.start;
  SetGains(best);
  return best;
}

Candidate CandidateOf(const Evidence& evidence, const Beliefs& beliefs, int setting) {
  const SettingSummary& summary = evidence.settings()[setting];
  Candidate candidate{.id = summary.id,
                      .source = summary.source,
                      .setting = summary.point,
                      .measurements = summary.measurements()};
  for (const Posterior& objective : beliefs.objectives)
    candidate.objectives.push_back(objective.EstimateOf(setting));
  for (const Posterior& constraint : beliefs.constraints)
    candidate.constraints.push_back(constraint.EstimateOf(setting));
  return candidate;
}

std::optional<Comparison> CompareByModel(const Evidence& evidence, const Beliefs& beliefs,
                                         std::span<const double> start) {
  const std::vector<int> front = beliefs.Front();
  if (front.empty()) return std::nullopt;
  const int base = start.empty() ? -1 : evidence.Find(start);
  Comparison comparison{CandidateOf(evidence, beliefs, front[0]), std::nullopt, base == front[0]};
  if (base >= 0 && evidence.settings()[base].source == Source::kMeasured &&
      evidence.settings()[base].measurements() > 0)
    comparison.start = CandidateOf(evidence, beliefs, base);
  SetGains(comparison);
  return comparison;
}

std::vector<Confirmation> Confirmation::Find(const Observations& observations) {
  std::vector<Confirmation> runs;
  Observations waiting;   // baselines that may belong to the next winner
  size_t superseded = 0;  // runs from before the latest ablation
  for (const Observation* observation : observations) {
    const Purpose purpose = observation->conditions.purpose;
    if (purpose == Purpose::kAblation) {
      superseded = runs.size();
    } else if (purpose == Purpose::kBaseline) {
      const bool completes =
          !runs.empty() && runs.back().baseline.size() < runs.back().winner.size();
      (completes ? runs.back().baseline : waiting).push_back(observation);
    } else if (purpose == Purpose::kConfirmation) {
      if (runs.empty() || runs.back().winner[0]->setting != observation->setting)
        runs.emplace_back();
      runs.back().winner.push_back(observation);
      runs.back().baseline.insert(runs.back().baseline.end(), waiting.begin(), waiting.end());
      waiting.clear();
    }
  }
  if (runs.size() > superseded && CountValues(runs.back().winner) >= 2)
    runs.erase(runs.begin(), runs.begin() + static_cast<ptrdiff_t>(superseded));
  std::erase_if(runs, [](const Confirmation& run) { return CountValues(run.winner) < 2; });
  // A few more trials, as after a withdrawal, must not displace a whole confirmation.
  const bool short_one =
      runs.size() > 1 && 2 * runs.back().winner.size() < runs.end()[-2].winner.size();
  runs.erase(runs.begin(), runs.end() - std::min<ptrdiff_t>(std::ssize(runs), short_one ? 2 : 1));
  return runs;
}

Comparison Confirmation::Compare(std::span<const double> start) const {
  Comparison comparison{FromSeries(winner), std::nullopt,
                        std::ranges::equal(winner[0]->setting, start)};
  std::vector<double> differences;
  for (size_t i = 0; i < std::min(winner.size(), baseline.size()); ++i) {
    // After a revision, those may be measurements of another start.
    if (!std::ranges::equal(baseline[i]->setting, start) || !winner[i]->outcome.has_values() ||
        !baseline[i]->outcome.has_values())
      continue;
    const double base = baseline[i]->outcome.objectives[0];
    const double loss = winner[i]->outcome.objectives[0];
    differences.push_back(base == loss ? 0 : base - loss);
  }
  if (comparison.leader_is_start) {
    comparison.start = comparison.leader;
  } else if (differences.size() >= 2) {
    Observations of_start = baseline;
    std::erase_if(of_start, [&](const auto* o) { return !std::ranges::equal(o->setting, start); });
    comparison.start = FromSeries(of_start);
    comparison.leader.gain = EstimateDifference(differences);
  }
  SetGains(comparison);
  return comparison;
}

}  // namespace ravine::engine

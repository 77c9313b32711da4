#include "ravine/engine/surrogate/recommendation.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/functional/function_ref.h"
#include "ravine/engine/surrogate/comparison.h"
#include "ravine/engine/surrogate/contradiction.h"
#include "ravine/engine/surrogate/undoing.h"

namespace ravine::engine {
namespace {

using Basis = Recommendation::Basis;
using Verdict = Recommendation::Verdict;

Observations Those(Observations observations, absl::FunctionRef<bool(const Observation&)> wanted) {
  std::erase_if(observations,
                [&](const Observation* observation) { return !wanted(*observation); });
  return observations;
}

bool MeasuredHere(const Observation& observation) {
  return observation.source == Source::kMeasured;
}

bool Breaks(const Candidate& candidate, double Estimate::* end) {
  return std::ranges::any_of(candidate.constraints,
                             [&](const Estimate& excess) { return excess.*end > 0; });
}

// The highest result of each setting that has not reached the top level of the fidelity. Its lower
// ones may be of the same run, and so share its luck.
Observations StoppedEarly(const Space& space, const Observations& observations) {
  const int axis = space.fidelity();
  std::map<std::vector<double>, const Observation*> highest;
  const auto entry = [&](const Observation& observation) -> const Observation*& {
    std::vector<double> setting = observation.setting;
    setting[axis] = 0;
    return highest[std::move(setting)];
  };
  const Observations valued = Those(observations, [](const Observation& observation) {
    return MeasuredHere(observation) && !observation.setting.empty() &&
           observation.outcome.has_values();
  });
  for (const Observation* observation : valued) {
    const Observation*& known = entry(*observation);
    if (known == nullptr || known->setting[axis] < observation->setting[axis]) known = observation;
  }
  return Those(valued, [&](const Observation& observation) {
    return entry(observation) == &observation && space.IsPartial(observation.setting);
  });
}

class Recommender {
 public:
  Recommender(const Space& space, const RecommendationOptions& options)
      : space_(space), options_(options), start_(options.start) {}

  Findings Run(const Observations& all) {
    const Observations current = WithoutContradicted(
        Those(all, [&](const Observation& one) { return !space_.IsPartial(one.setting); }));
    if (space_.fidelity() >= 0 && !findings_.contradicted)
      stopped_ = Gather(StoppedEarly(space_, all)).settings();
    if (options_.objectives > 1) {
      if ((options_.noisy != false || findings_.contradicted) && !options_.only_records)
        FindFront(current);
      return findings_;
    }
    const Observations comparable = ComparableWithStart(current);
    findings_.recommendation = From(comparable);
    if (comparable.size() < current.size()) AddImported(Those(current, std::not_fn(MeasuredHere)));
    if (std::optional<Recommendation>& made = findings_.recommendation; made && !start_.empty())
      made->changes = WeighChanges(space_, Gather(comparable), made->chosen, CoverTheSpace());
    return findings_;
  }

 private:
  // Records do not, and nor do the few settings that reach the top of a fidelity.
  bool CoverTheSpace() const { return !options_.only_records && space_.fidelity() < 0; }

  // They are from this program, and cannot be set beside results from elsewhere.
  std::span<const SettingSummary> StoppedBeside(const Observations& observations) const {
    if (!std::ranges::all_of(observations, [](auto* one) { return MeasuredHere(*one); })) return {};
    return stopped_;
  }

  void AddImported(const Observations& imported) {
    if (!findings_.recommendation) {
      findings_.recommendation = From(imported);
    } else if (const std::optional<Comparison> outside = CompareSingle(imported, {});
               outside && !findings_.noisy &&
               outside->leader.objectives[0].value <
                   findings_.recommendation->chosen.objectives[0].value) {
      findings_.recommendation->contender = outside->leader;
    }
  }

  // The start comes last, so that it is not forgotten.
  Evidence Gather(const Observations& observations) const {
    Evidence evidence(space_.dimension(), options_.objectives, options_.constraints);
    for (const bool start : {false, true}) {
      for (const Observation* observation : observations) {
        if (!observation->setting.empty() && (observation->setting == start_) == start)
          evidence.Add(*observation);
      }
    }
    return evidence;
  }

  Observations WithoutContradicted(Observations observations) {
    std::vector<TrialId> firsts = {0};
    firsts.insert(firsts.end(), options_.resumed_at.begin(), options_.resumed_at.end());
    for (const TrialId first : firsts) {
      const auto is_new = [&](const Observation& observation) {
        return MeasuredHere(observation) && observation.id >= first;
      };
      const Observations later = Those(observations, is_new);
      if (later.empty() || later.size() == observations.size()) continue;
      if (!Contradicts(space_, Gather(Those(observations, std::not_fn(is_new))), Gather(later)))
        continue;
      findings_.contradicted = true;
      observations = later;
    }
    return observations;
  }

  // An imported result may be from another machine or other data. It is set against the start only
  // if the start itself was imported too, with the very result that it has here.
  Observations ComparableWithStart(const Observations& observations) const {
    const Observations starts = Those(observations, [&](const Observation& observation) {
      return !start_.empty() && observation.setting == start_ && observation.outcome.has_values();
    });
    const Observations here = Those(starts, MeasuredHere);
    const auto agrees = [&](const Observation* other) {
      return !MeasuredHere(*other) && other->outcome.objectives == here[0]->outcome.objectives;
    };
    return here.empty() || std::ranges::any_of(starts, agrees) ? observations
                                                               : Those(observations, MeasuredHere);
  }

  void FindFront(const Observations& observations) {
    const Evidence evidence = Gather(observations);
    const Beliefs beliefs(space_, evidence, options_.noisy == true, options_.cancelled,
                          StoppedBeside(observations));
    findings_.noisy = beliefs.noisy();
    // Otherwise the caller's front of all trials is right, and it knows more of them.
    if (options_.noisy != true && !findings_.contradicted) return;
    for (const int setting : beliefs.Front())
      findings_.front.push_back(CandidateOf(evidence, beliefs, setting));
  }

  std::optional<Recommendation> From(const Observations& observations) {
    std::optional<Evidence> evidence;
    std::optional<Beliefs> beliefs;
    if (options_.noisy != false && !options_.only_records)
      beliefs.emplace(space_, evidence.emplace(Gather(observations)), options_.noisy == true,
                      options_.cancelled, StoppedBeside(observations));
    findings_.noisy = options_.noisy == true || (beliefs && beliefs->noisy());
    for (const Confirmation& run : Confirmation::Find(observations)) {
      if (options_.noisy == false) break;
      const Comparison fresh = run.Compare(start_);
      const int winner = evidence ? evidence->Find(run.winner[0]->setting) : -1;
      const bool model_allows =
          winner >= 0 && beliefs->feasible[winner] == Beliefs::Feasible::kSurely;
      const bool refuted = fresh.leader.failures > fresh.leader.measurements ||
                           Breaks(fresh.leader, model_allows ? &Estimate::lower : &Estimate::value);
      if (!refuted && Settles(run, fresh, observations) && !Outdated(run, fresh, observations))
        return Decide(fresh, Basis::kFresh);
      if (refuted && !beliefs && fresh.start && !Breaks(*fresh.start, &Estimate::value))
        return Recommendation{*fresh.start, Basis::kFresh, Verdict::kSame, fresh.start};
    }
    if (findings_.noisy && beliefs) {
      if (const std::optional<Comparison> believed = CompareByModel(*evidence, *beliefs, start_))
        return Decide(*believed, Basis::kModel);
      // Any single result that met the constraints was then lucky.
      findings_.none_feasible = std::ranges::any_of(beliefs->constraints, &Posterior::noisy);
      if (findings_.none_feasible) return std::nullopt;
    }
    std::optional<Comparison> single = CompareSingle(observations, start_);
    if (single && options_.simplify)
      single = CompareSimplest(space_, observations, *std::move(single), options_);
    return single ? std::optional(Decide(*single, Basis::kSingle)) : std::nullopt;
  }

  // The first few pairs can show a large gain, but not that there is none.
  bool Settles(const Confirmation& run, const Comparison& fresh,
               const Observations& observations) const {
    constexpr int64_t kEnoughPairs = 8;
    const auto measures_start = [&](const Observation* observation) {
      return !start_.empty() && observation->setting == start_ && observation->outcome.has_values();
    };
    if (!fresh.start) return std::ranges::none_of(observations, measures_start);
    const bool over = options_.finished || !IsFresh(observations.back()->conditions.purpose);
    return over || fresh.leader.gain->lower > 0 || std::ssize(run.winner) >= kEnoughPairs;
  }

  // Whether the other results, as they stand now, clearly speak for another winner. They do once
  // the objective has been revised, or the search has gone on to something better. The fresh
  // results are left out, since a machine that drifts would count against them alone.
  bool Outdated(const Confirmation& run, const Comparison& fresh,
                const Observations& observations) const {
    const Observations others = Those(observations, [](const Observation& observation) {
      return !IsFresh(observation.conditions.purpose);
    });
    if (options_.only_records) {
      // A winner should at least beat an ordinary trial.
      const double bound = run.Compare({}).leader.objectives[0].lower;
      const Observations better = Those(others, [&](const Observation& observation) {
        return Fitness::Of(observation.outcome).scalar() < bound;
      });
      return 4 * better.size() > 3 * others.size();
    }
    const Evidence evidence = Gather(others);
    const std::optional<Comparison> rival =
        CompareByModel(evidence, Beliefs(space_, evidence, /*noisy=*/true, options_.cancelled),
                       run.winner[0]->setting);
    // An ablation gives up some of the gain on purpose, and a little more that the noise hides.
    constexpr double kHidden = 0.1;
    const double given_up = options_.simplify && fresh.leader.gain
                                ? (*options_.simplify + kHidden) / (1 - *options_.simplify) *
                                      std::abs(fresh.leader.gain->value)
                                : 0;
    return rival && rival->leader.gain && rival->leader.gain->lower > given_up;
  }

  const Space& space_;
  const RecommendationOptions& options_;
  const std::vector<double>& start_;  // empty if there is none
  std::vector<SettingSummary> stopped_;
  Findings findings_;
};

}  // namespace

Recommendation Decide(const Comparison& comparison, Basis basis) {
  Recommendation decision{comparison.leader, basis, Verdict::kUnknown, comparison.start};
  if (!comparison.start) return decision;
  const Candidate& start = *comparison.start;
  // A model that sees no gain has not settled that there is none.
  const Verdict no_gain = basis == Basis::kModel ? Verdict::kUnknown : Verdict::kSame;
  if (comparison.leader_is_start) {
    decision.verdict = no_gain;
  } else if (comparison.leader.gain->lower > 0 || Breaks(start, &Estimate::lower)) {
    decision.verdict = Verdict::kBetter;
  } else if (!Breaks(start, &Estimate::value)) {
    decision = {start, basis, no_gain, start, comparison.leader};
  }
  return decision;
}

Findings Recommend(const Space& space, std::span<const Observation> observations,
                   const RecommendationOptions& options) {
  Observations all;
  all.reserve(observations.size());
  for (const Observation& observation : observations) all.push_back(&observation);
  return Recommender(space, options).Run(all);
}

}  // namespace ravine::engine

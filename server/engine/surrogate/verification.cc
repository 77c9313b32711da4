#include "ravine/engine/surrogate/verification.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

// Fewer could all point one way by chance, whatever the noise.
constexpr int64_t kFewestPairs = 6;
// Values that are all the same may hide a rare event, such as an error or a tick of a coarse clock.
// This many show, 19 times in 20, one that comes in a fifth of the runs.
constexpr int64_t kFewestAlike = 14;
// Where they are said never to vary, a second one checks that.
constexpr int64_t kFewestExact = 2;

Estimate Judged(std::span<const double> values, bool exact,
                Estimate (*estimate)(std::span<const double>)) {
  const bool alike = std::ranges::count(values, values[0]) == std::ssize(values);
  const Estimate found = alike ? Estimate{values[0], values[0], values[0]} : estimate(values);
  if (std::ssize(values) < (!alike ? kFewestPairs : exact ? kFewestExact : kFewestAlike))
    return {found.value, -INFINITY, INFINITY};
  return std::isinf(found.value) ? Estimate{found.value, found.value, found.value} : found;
}

// One infinite value would decide any mean, so it counts as a failure.
bool Usable(const Outcome& outcome) {
  return outcome.has_values() && std::isfinite(outcome.objectives[0]) &&
         std::isfinite(outcome.violation());
}

Candidate Extend(std::vector<std::vector<double>>& series, const Outcome& outcome, bool exact) {
  series.resize(1 + outcome.constraints.size());
  Candidate candidate;
  for (size_t i = 0; i < series.size(); ++i) {
    series[i].push_back(i == 0 ? outcome.objectives[0] : outcome.constraints[i - 1]);
    (i == 0 ? candidate.objectives : candidate.constraints)
        .push_back(Judged(series[i], exact, EstimateMeanAnytime));
  }
  candidate.measurements = std::ssize(series[0]);
  return candidate;
}

bool ShownToBreak(const Candidate& candidate) {
  return std::ranges::any_of(candidate.constraints,
                             [](const Estimate& excess) { return excess.lower > 0; });
}

}  // namespace

void Verification::Add(const Observation& observation) {
  const Purpose purpose = observation.conditions.purpose;
  if (finding_ != Finding::kOpen || !IsFresh(purpose)) return;
  const size_t pairs = std::min(of_setting_.size(), of_start_.size());
  if (purpose == Purpose::kConfirmation && id_ == 0) id_ = observation.id;
  (purpose == Purpose::kConfirmation ? of_setting_ : of_start_).push_back(observation.outcome);
  if (std::min(of_setting_.size(), of_start_.size()) == pairs) return;
  AddPair(of_setting_[pairs], of_start_[pairs]);

  finding_ = Judge();
}

void Verification::AddPair(const Outcome& of_setting, const Outcome& of_start) {
  setting_failures_ += Usable(of_setting) ? 0 : 1;
  start_failures_ += Usable(of_start) ? 0 : 1;
  if (!Usable(of_setting) || !Usable(of_start)) return;
  const double base = of_start.objectives[0];
  const double loss = of_setting.objectives[0];
  gains_.push_back(base - loss);
  const double unit = claim_.relative ? std::abs(base) : 1;
  surpluses_.push_back(gains_.back() - claim_.min_gain * unit);
  start_ = Extend(start_values_, of_start, claim_.exact);
  setting_ = Extend(setting_values_, of_setting, claim_.exact);
  setting_->id = id_;
  setting_->setting = claim_.setting;
  setting_->gain = Judged(gains_, claim_.exact, EstimateDifferenceAnytime);
}

Verification::Finding Verification::Judge() const {
  // A flaky machine fails both alike. One stray failure is outweighed by this many good runs.
  constexpr int64_t kRunsPerFailure = 20;
  const int64_t enough = claim_.exact ? kFewestExact : kFewestPairs;
  if (setting_failures_ >= enough + 2 * start_failures_) return Finding::kSettingFails;
  if (!setting_ || !start_)
    return start_failures_ >= enough ? Finding::kStartFails : Finding::kOpen;
  if (ShownToBreak(*setting_)) return Finding::kBreaksConstraint;
  const Estimate surplus = Judged(surpluses_, claim_.exact, EstimateDifferenceAnytime);
  // As for a verdict, any feasible setting beats a start that is not, unless a gain is asked for.
  const bool excusable = claim_.min_gain == 0;
  const auto met = [](const Estimate& excess) { return excess.upper <= 0; };
  const auto seems_broken = [](const Estimate& excess) { return excess.value > 0; };
  if (surplus.upper <= 0 && !(excusable && std::ranges::any_of(start_->constraints, seems_broken)))
    return Finding::kTooLittleGain;
  const bool better = surplus.lower > 0 || (excusable && ShownToBreak(*start_));
  const bool reliable =
      (setting_failures_ - start_failures_) * kRunsPerFailure <= setting_->measurements;
  return better && reliable && std::ranges::all_of(setting_->constraints, met) ? Finding::kHolds
                                                                               : Finding::kOpen;
}

}  // namespace ravine::engine

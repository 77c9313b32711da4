#include "ravine/engine/surrogate/verification.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/comparison.h"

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
  if (over() || !IsFresh(purpose)) return;
  if (claim_.instances) return AddOnInstance(observation);
  const size_t pairs = std::min(of_setting_.size(), of_start_.size());
  if (purpose == Purpose::kConfirmation && id_ == 0) id_ = observation.id;
  (purpose == Purpose::kConfirmation ? of_setting_ : of_start_).push_back(observation.outcome);
  if (std::min(of_setting_.size(), of_start_.size()) == pairs) return;
  AddPair(of_setting_[pairs], of_start_[pairs]);
  finding_ = Judge(surplus_);
}

// The scatter between runs must be seen, unless the instances are a sample and so show it anyway.
int Claim::Passes() const {
  constexpr int kEnoughPairs = 20;
  const int size = static_cast<int>(pool().size());
  if (!instances->held_out().empty()) return 1;
  return exact ? kFewestExact : std::max((kEnoughPairs + size - 1) / size, 2);
}

// A few hard instances can make up most of a mean, and bounds that hold after every pair would be
// too wide to decide anything. So it looks once, at the end.
void Verification::AddOnInstance(const Observation& observation) {
  const Instances& instances = *claim_.instances;
  if (observation.setting.empty()) return;
  if (on_instances_.winner.empty()) on_instances_ = {claim_.setting, observation.id};
  on_instances_.TallyOf(instances.InstanceOf(observation.setting), observation.conditions.purpose)
      .Add(Score::Of(observation.outcome, claim_.constraints, claim_.cap), claim_.cap);
  Random unused;
  over_ = on_instances_.runs() >= claim_.most_runs / 2 * 2 ||
          !on_instances_.Next(claim_.pool(), claim_.Passes(), /*paired=*/true, unused);
  if (!over_) return;
  for (const auto& [instance, pair] : on_instances_.pairs) {
    setting_failures_ += pair.winner.scores.empty() && !pair.start.scores.empty() ? 1 : 0;
    start_failures_ += pair.start.scores.empty() && pair.start.failures > 0 ? 1 : 0;
  }
  const std::optional<Comparison> found =
      on_instances_.Compare(instances, !instances.held_out().empty(), /*race=*/nullptr);
  if (!found || !found->start || setting_failures_ > 0)
    finding_ = setting_failures_ > 0 ? Finding::kSettingFails : Finding::kStartFails;
  if (!found || finding_ != Finding::kOpen) return;
  setting_ = found->leader;
  start_ = found->start;
  const bool as_share = claim_.relative && setting_->relative_gain;
  const Estimate gain = as_share ? *setting_->relative_gain : *setting_->gain;
  const double asked =
      claim_.min_gain * (claim_.relative && !as_share ? std::abs(start_->objectives[0].value) : 1);
  finding_ = Judge({gain.value - asked, gain.lower - asked, gain.upper - asked});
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
  surplus_ = Judged(surpluses_, claim_.exact, EstimateDifferenceAnytime);
  start_ = Extend(start_values_, of_start, claim_.exact);
  setting_ = Extend(setting_values_, of_setting, claim_.exact);
  setting_->id = id_;
  setting_->setting = claim_.setting;
  setting_->gain = Judged(gains_, claim_.exact, EstimateDifferenceAnytime);
  // The bounds that are shown as shares must be those that decide. A start whose values lie on both
  // sides of zero has no shares.
  const double whole = std::abs(start_->objectives[0].value);
  const auto [least, most] = std::ranges::minmax(start_values_[0]);
  if (!claim_.relative || claim_.min_gain == 0 || (least <= 0 && most >= 0)) return;
  const auto share = [&](double amount) { return claim_.min_gain + amount / whole; };
  setting_->relative_gain = {share(surplus_.value), share(surplus_.lower), share(surplus_.upper)};
}

Verification::Finding Verification::Judge(const Estimate& surplus) const {
  // A flaky machine fails both alike. One stray failure is outweighed by this many good runs.
  constexpr int64_t kRunsPerFailure = 20;
  const int64_t enough = claim_.exact ? kFewestExact : kFewestPairs;
  if (setting_failures_ >= enough + 2 * start_failures_) return Finding::kSettingFails;
  if (!setting_ || !start_)
    return start_failures_ >= enough ? Finding::kStartFails : Finding::kOpen;
  if (ShownToBreak(*setting_)) return Finding::kBreaksConstraint;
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

// The ablation undoes the winner's changes in groups, to find those that earn its gain, and rounds
// them. Its last trials undo each remaining change alone, which shows what that one earns.

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/simplest.h"
#include "ravine/engine/wrappers/policy.h"
#include "ravine/engine/wrappers/rounding.h"
#include "ravine/engine/wrappers/subsets.h"

namespace ravine::engine {
namespace {

Decision Ablate(std::vector<double> setting) {
  return Decision::Measure(std::move(setting), Purpose::kAblation);
}

int64_t TimesTried(const RunRecord& record, std::span<const double> setting) {
  const int index = record.evidence().Find(setting);
  const SettingSummary* known = index < 0 ? nullptr : &record.evidence().settings()[index];
  const int64_t here =
      known != nullptr && known->source == Source::kMeasured ? known->finished_runs() : 0;
  // The evidence may have forgotten some.
  const int64_t ablated = std::ranges::count_if(
      record.repeats().ablation.results,
      [&](const Observation& result) { return std::ranges::equal(result.setting, setting); });
  return std::max(here, ablated) + (record.Awaits(setting) ? 1 : 0) +
         (std::ranges::equal(setting, record.start()) ? 1 : 0);
}

// The setting with each of its changed parameters undone in turn.
std::vector<std::vector<double>> Singles(const Changes& changes, std::span<const double> setting) {
  std::vector<std::vector<double>> singles;
  for (const int parameter : changes.ParametersOf(setting)) {
    if (auto single = changes.UndoParameter(setting, parameter))
      singles.push_back(*std::move(single));
  }
  return singles;
}

// Without noise, the anchor is the simplest setting that has been measured to keep the gain. So it
// moves on with each test that succeeds.
std::optional<Anchor> ExactAnchor(const RunRecord& record) {
  std::vector<Scored> feasible;
  std::vector<Outcome> outcomes;
  const auto offer = [&](std::span<const double> setting, const Outcome& outcome) {
    if (!outcome.has_values() || !outcome.feasible() || std::isinf(outcome.objectives[0])) return;
    feasible.push_back({setting, outcome.objectives[0]});
    outcomes.push_back(outcome);
  };
  for (const SettingSummary& setting : record.evidence().settings()) {
    if (setting.source == Source::kMeasured) offer(setting.point, setting.Mean());
  }
  for (const Observation& result : record.repeats().ablation.results)
    offer(result.setting, result.outcome);
  if (feasible.empty()) return std::nullopt;
  const RunSettings& settings = record.problem().settings;
  const double most = MostLoss(std::ranges::min(feasible, {}, &Scored::loss).loss,
                               record.start_loss(), settings.simplify.value_or(0), settings.target);
  const int simplest = Simplest(Changes(record.problem().space), feasible, most);
  const std::span<const double> setting = feasible[simplest].setting;
  return Anchor(record, {setting.begin(), setting.end()}, outcomes[simplest], most);
}

// The results that tell of the anchor's changes. Those of its neighbours would only mislead.
std::vector<Observation> TestsOf(const Anchor& anchor, std::vector<Observation> results) {
  const std::vector<int> changed = anchor.changes.Of(anchor.setting);
  std::erase_if(results, [&](const Observation& result) {
    return std::ranges::includes(anchor.changes.Of(result.setting), changed);
  });
  return results;
}

Decision DecideExactly(RunRecord& record, const Turn& turn) {
  constexpr int64_t kForRounding = 3;  // trials, which undoing must leave
  const std::optional<Anchor> anchor = ExactAnchor(record);
  if (!anchor || anchor->setting == record.start()) return Decision::Pass();
  const auto untried = [&](std::span<const double> setting) {
    return TimesTried(record, setting) == 0;
  };
  const auto only_untried = [&](std::vector<std::vector<double>> settings) {
    std::erase_if(settings, std::not_fn(untried));
    return settings;
  };
  const Changes& changes = anchor->changes;
  const auto rounder = only_untried(RounderSettings(*anchor));
  const int64_t spare = turn.left - (rounder.empty() ? 0 : kForRounding);
  if (spare > 0) {
    const Subsets subsets(*anchor, anchor->setting,
                          TestsOf(*anchor, record.repeats().ablation.results), record.random());
    const auto telling = subsets.MostTelling(untried, record.random());
    const std::vector<double> fewest = subsets.Fewest();
    if (untried(fewest) && (!telling || spare <= 2)) return Ablate(fewest);
    if (telling) return Ablate(*telling);
  }
  const auto singles = only_untried(Singles(changes, anchor->setting));
  // A setting that takes the anchor's place needs its own singles.
  const auto [count, digits] = changes.ComplexityOf(anchor->setting);
  constexpr int kRoundDigits = 3;  // on average; longer numbers are worse than unmeasured losses
  const bool room = turn.left > count;
  if (!rounder.empty() && (room || singles.empty() || digits > kRoundDigits * count))
    return Ablate(rounder[0]);
  // The method would end the run on a setting that has not been simplified.
  if (!turn.ending && (room || singles.empty())) {
    if (const auto nearby = only_untried(RoundNeighbours(*anchor)); !nearby.empty())
      return Ablate(nearby[0]);
  }
  if (!singles.empty()) return Ablate(singles[0]);
  return turn.ending && record.pending() > 0 ? Decision::Wait() : Decision::Pass();
}

// Under noise the anchor stays the winner, and a model of the tests says what can go.
std::optional<Anchor> NoisyAnchor(const RunRecord& record) {
  const RunRecord::Ablation& ablation = record.repeats().ablation;
  const Changes changes(record.problem().space);
  // If the first trials were withdrawn, the fullest of the others takes the winner's place.
  std::vector<double> winner = ablation.first[0];
  for (const Observation& result : ablation.results) {
    if (changes.Of(result.setting).size() > changes.Of(winner).size()) winner = result.setting;
  }
  if (changes.Of(winner).empty()) return std::nullopt;
  const int index = record.evidence().Find(winner);
  const Outcome mean = index < 0 ? Outcome::Failure() : record.evidence().settings()[index].Mean();
  if (mean.failed() || std::isinf(mean.objectives[0])) return std::nullopt;
  const RunSettings& settings = record.problem().settings;
  return Anchor(record, winner, mean,
                MostLoss(mean.objectives[0], record.start_loss(), settings.simplify.value_or(0),
                         settings.target));
}

// The second trial is the anchor with rounder numbers, unless one of the first was withdrawn.
Subsets NoisySubsets(const Anchor& anchor, RunRecord& record) {
  const RunRecord::Ablation& ablation = record.repeats().ablation;
  const bool rounded =
      anchor.changes.Of(ablation.first.back()) == anchor.changes.Of(anchor.setting);
  return {anchor, rounded ? ablation.first.back() : anchor.setting, ablation.results,
          record.random()};
}

// Only a setting that has been measured can be chosen.
std::vector<double> SimplestTested(const Anchor& anchor, const Subsets& subsets,
                                   std::span<const Observation> results) {
  std::vector<Scored> sufficient = {{anchor.setting}};
  for (const Observation& result : results) {
    if (result.outcome.has_values() && subsets.Suffices(result.setting))
      sufficient.push_back({result.setting});
  }
  const std::span<const double> setting =
      sufficient[Simplest(anchor.changes, sufficient, 0)].setting;
  return {setting.begin(), setting.end()};
}

// To undo an only change gives the start, which the confirmation measures anyway.
bool CanBeSimpler(const Changes& changes, std::span<const double> setting) {
  const auto [count, digits] = changes.ComplexityOf(setting);
  return count > 1 || digits > 1;
}

Decision DecideUnderNoise(RunRecord& record, const Turn& turn) {
  constexpr double kRoundingShare = 0.01;  // of the gain; the noise would hide a larger loss too
  constexpr int64_t kGuessEvery = 4;       // trials
  const RunRecord::Ablation& ablation = record.repeats().ablation;
  if (ablation.first.empty()) {
    std::vector<double> winner = record.Leader();
    return !winner.empty() && CanBeSimpler(Changes(record.problem().space), winner)
               ? Ablate(std::move(winner))
               : Decision::Pass();
  }
  const std::optional<Anchor> anchor = NoisyAnchor(record);
  if (!anchor) return Decision::Pass();
  if (ablation.first.size() == 1) return Ablate(Rounded(*anchor, kRoundingShare));

  const Subsets subsets = NoisySubsets(*anchor, record);
  const std::vector<double> fewest = subsets.Fewest();
  std::vector<std::vector<double>> closing = Singles(anchor->changes, fewest);
  closing.insert(closing.begin(), fewest);
  std::erase(closing, record.start());
  const auto tries = [&](const std::vector<double>& setting) {
    return TimesTried(record, setting);
  };
  const int64_t untried = std::ranges::count(closing, 0, tries);
  // With many changes left, finding those that can go is worth more than measuring each.
  const int64_t share = record.repeats().Count(Purpose::kAblation) + turn.left;
  const int64_t reserved = untried <= share / 4 ? untried : 1;
  if (tries(fewest) == 0 && turn.left % kGuessEvery == 0) return Ablate(fewest);
  if (turn.left > reserved + 1 || closing.empty()) {
    const auto open = [&](std::span<const double> setting) { return !record.Awaits(setting); };
    if (auto telling = subsets.MostTelling(open, record.random()))
      return Ablate(*std::move(telling));
  }
  // No change is believed to matter. If there is a gain, the start's results will show that one
  // does.
  if (closing.empty()) closing = {record.start(), anchor->setting};
  return Ablate(std::ranges::min(closing, {}, tries));
}

class AblationPolicy final : public Policy {
 public:
  // After a revision that turns it on, the search has already had its part.
  int64_t Share(const RunRecord& record, int64_t round) const override {
    constexpr double kPerRoot = 3;        // 37 of 150 sort out eight changes among a hundred
    constexpr double kMostOfAll = 0.3;    // a short run must still explore
    constexpr double kMostOfRound = 0.6;  // and be confirmed
    constexpr double kMost = 300;         // a recommendation reads no further back
    // What a few parameters need, without noise.
    constexpr double kLeastNeed = 6;
    constexpr double kNeedPerParameter = 2;
    const Problem& problem = record.problem();
    const auto all = static_cast<double>(round + record.earlier());
    const double need =
        (problem.settings.noisy ? 2 : 1) *
        (kLeastNeed + kNeedPerParameter * static_cast<double>(problem.space.dimension()));
    const double of_round =
        (problem.settings.noisy ? kMostOfRound : 1) * static_cast<double>(round);
    return std::llround(
        std::min({kPerRoot * std::sqrt(all), kMostOfAll * all, of_round, need, kMost}));
  }

  Decision Decide(RunRecord& record, const Turn& turn) const override {
    // Each test builds on those before it, so only this part of what is left may be out at once.
    constexpr int64_t kLeastSteps = 3;
    const int64_t out = Begun(record) - std::ssize(record.repeats().ablation.results);
    if (record.MustWait() || out > std::max<int64_t>(turn.left / kLeastSteps, 1))
      return Decision::Wait();
    return record.problem().settings.noisy ? DecideUnderNoise(record, turn)
                                           : DecideExactly(record, turn);
  }

  int64_t Begun(const RunRecord& record) const override {
    return record.repeats().Count(Purpose::kAblation);
  }

  const char* Activity() const override { return "the winner is simplified"; }
};

}  // namespace

std::unique_ptr<Policy> MakeAblation() { return std::make_unique<AblationPolicy>(); }

std::vector<double> Simplified(RunRecord& record) {
  const RunRecord::Ablation& ablation = record.repeats().ablation;
  const std::optional<Anchor> anchor = NoisyAnchor(record);
  if (!anchor) return record.Leader();
  const Subsets subsets = NoisySubsets(*anchor, record);
  std::vector<Observation> results = ablation.results;
  // Whether the winner beats the start is for the confirmation to say.
  std::erase_if(results,
                [&](const Observation& result) { return result.setting == record.start(); });
  return SimplestTested(*anchor, subsets, results);
}

}  // namespace ravine::engine

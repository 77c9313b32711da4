#include "ravine/engine/wrappers/stopping.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"

namespace ravine::engine {
namespace {

class StallRule final : public StopRule {
 public:
  explicit StallRule(int64_t window) : StopRule(window), window_(window) {}

  Review Look(RunRecord& record) override {
    if (const SettingSummary* leader = UntestedLeader(record)) {
      LookAgainAt(record.spent() + 1);
      return {.first = Decision::Measure(leader->point, Purpose::kRace)};
    }
    LookAgainAt(LastProgress(record.evidence(), record.Candidates(/*imports=*/false)) + window_);
    if (record.results() < due()) return {};
    return {Stop{Stop::Cause::kStalled,
                 absl::StrCat("there was no progress in ", window_, " evaluations")}};
  }

 private:
  // One lucky value would hide all later progress, so the leader is measured again first.
  const SettingSummary* UntestedLeader(RunRecord& record) const {
    constexpr int kLeastTries = 3;
    if (!record.problem().settings.noisy) return nullptr;
    const std::vector<int> front = record.beliefs().Front();
    // Once a winner is being confirmed, the search is over.
    if (front.empty() || !record.repeats().winner.empty()) return nullptr;
    const SettingSummary& leader = record.evidence().settings()[front[0]];
    const bool old = leader.first_seen <= record.results() - window_;
    return old && leader.finished_runs() < kLeastTries ? &leader : nullptr;
  }

  // When, in results, the search last made progress within the window; or, if it made none, the
  // start of the window. Progress is a setting that no earlier one from here matches. Under noise
  // it must also beat those from before the window by more than the doubt about it.
  int64_t LastProgress(const Evidence& evidence, const Beliefs& beliefs) const {
    const std::vector<SettingSummary>& settings = evidence.settings();
    const int64_t opening = evidence.results() - window_;
    std::vector<double> violations;
    violations.reserve(settings.size());
    for (const SettingSummary& setting : settings) violations.push_back(setting.Mean().violation());
    const auto matches = [&](int earlier, int later) {
      if (settings[earlier].source != Source::kMeasured) return false;
      if (violations[earlier] > 0 || violations[later] > 0)
        return violations[earlier] <= violations[later];
      const double doubt = settings[earlier].first_seen <= opening ? 1 : 0;  // in deviations
      return std::ranges::all_of(beliefs.objectives, [&](const Posterior& objective) {
        return objective.Value(earlier) <= objective.Value(later, doubt);
      });
    };
    for (int later = static_cast<int>(settings.size()) - 1;
         later >= 0 && settings[later].first_seen > opening; --later) {
      bool matched = std::isinf(violations[later]) || settings[later].source != Source::kMeasured;
      for (int earlier = 0; earlier < later && !matched; ++earlier)
        matched = matches(earlier, later);
      if (!matched) return settings[later].first_seen;
    }
    return opening;
  }

  const int64_t window_;
};

// For a noisy run, in which one result that low may be luck, and for one that must still simplify.
class TargetRule final : public StopRule {
 public:
  explicit TargetRule(double target) : StopRule(kLeastPeriod), target_(target) {}

  Review Look(RunRecord& record) override {
    constexpr int64_t kResultsPerLook = 20;  // so that the fits take a fixed share of a long run
    LookAgainAt(record.results() + std::max(kLeastPeriod, record.results() / kResultsPerLook));
    if (!BelievedMet(record)) return {};
    const char* how = record.problem().settings.noisy ? ", on fresh measurements" : "";
    return {Stop{Stop::Cause::kTarget, absl::StrCat("the target is reached", how)}};
  }

  bool Upholds(const Stop& stop, const RunRecord& record) override {
    const Moments& fresh = record.repeats().fresh;
    if (stop.cause != Stop::Cause::kTarget || !record.problem().settings.noisy ||
        (fresh.count > 0 && fresh.mean <= target_ && BeatsTheStart(record)))
      return true;
    LookAgainAt(record.spent() * 5 / 4);  // or near the target it would do little but confirm
    return false;
  }

 private:
  static constexpr int64_t kLeastPeriod = 5;  // results between looks

  // Otherwise the start would be recommended, which does not meet the target.
  bool BeatsTheStart(const RunRecord& record) const {
    constexpr double kClearly = 3;  // standard errors, about what a confirmation's bounds reach
    const Evidence& evidence = record.evidence();
    const int index = record.start().empty() ? -1 : evidence.Find(record.start());
    if (index < 0 || !evidence.settings()[index].Mean().feasible()) return true;
    const Moments& start = evidence.settings()[index].objectives[0];
    const Moments& fresh = record.repeats().fresh;
    const auto variance = [](const Moments& values) {
      return std::pow(values.scatter, 2) /
             static_cast<double>(values.count * std::max<int64_t>(values.count - 1, 1));
    };
    return start.mean <= target_ ||
           start.mean - fresh.mean > kClearly * std::sqrt(variance(start) + variance(fresh));
  }

  bool BelievedMet(RunRecord& record) const {
    if (const Moments& fresh = record.repeats().fresh; fresh.count > 0)
      return fresh.mean <= target_;
    const auto meets = [&](const SettingSummary& setting) {
      return setting.measurements() > 0 && setting.objectives[0].mean <= target_;
    };
    if (std::ranges::none_of(record.evidence().settings(), meets)) return false;
    const std::vector<int> front = record.beliefs().Front();
    return !front.empty() && record.beliefs().objectives[0].Value(front[0]) <= target_;
  }

  const double target_;
};

}  // namespace

std::vector<std::unique_ptr<StopRule>> MakeStopRules(const RunSettings& settings) {
  std::vector<std::unique_ptr<StopRule>> rules;
  if ((settings.noisy || settings.simplify) && settings.target)
    rules.push_back(std::make_unique<TargetRule>(*settings.target));
  if (settings.stall > 0) rules.push_back(std::make_unique<StallRule>(settings.stall));
  return rules;
}

}  // namespace ravine::engine

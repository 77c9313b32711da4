// With one objective, the race goes by the knowledge gradient (Frazier, Powell and Dayanik 2009):
// how much better the chosen setting is expected to be for one more measurement. With several, it
// repeats the member of the believed front whose place is least certain.

#include <algorithm>
#include <cmath>

#include "ravine/engine/numerics/normal.h"
#include "ravine/engine/wrappers/policy.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kMostForFeasibility = 6;  // runs of one setting

// The feasible settings that could be the best, the believed best first.
std::vector<int> Contenders(const Beliefs& beliefs) {
  constexpr size_t kMost = 30;
  std::vector<int> contenders;
  for (int i = 0; i < beliefs.feasible.size(); ++i) {
    if (beliefs.feasible[i] != Beliefs::Feasible::kNo) contenders.push_back(i);
  }
  std::ranges::stable_sort(contenders, {}, [&](int i) { return beliefs.objectives[0].means()[i]; });
  contenders.resize(std::min(contenders.size(), kMost));
  return contenders;
}

// The covariance as it will be once the pending measurements are in.
MatrixXd AfterPending(const Posterior& objective, std::span<const int> pending) {
  MatrixXd covariance = objective.covariance();
  for (const int i : pending) {
    const VectorXd column = covariance.col(i);
    const double variance = column[i] + objective.noise()[i];
    for (int j = 0; j < column.size() && variance > 0; ++j)
      covariance.col(j) -= column * (column[j] / variance);
  }
  return covariance;
}

std::optional<int> ByKnowledgeGradient(const Posterior& objective,
                                       const std::vector<int>& contenders,
                                       std::span<const int> pending) {
  // One noisy measurement rarely overturns a choice by itself, so each is valued as the first of
  // several.
  constexpr double kLookAhead = 10;
  // Of the settings' spread. Below it, a new setting is the better use of an evaluation.
  constexpr double kLeastGain = 0.001;
  const MatrixXd covariance = AfterPending(objective, pending);
  const int leader = contenders[0];
  std::optional<int> best;
  double most = kLeastGain;
  for (const int measured : contenders) {
    const double surprise =
        std::sqrt(covariance(measured, measured) + objective.noise()[measured] / kLookAhead);
    // The rival that is likeliest to overtake the leader gives nearly all of the gain.
    for (const int rival : contenders) {
      const double swing =
          std::abs(covariance(rival, measured) - covariance(leader, measured)) / surprise;
      if (!(swing > 0)) continue;
      const double gain =
          swing * std::exp(LogExpectedImprovement(
                      (objective.means()[leader] - objective.means()[rival]) / swing));
      if (gain > most) std::tie(most, best) = std::pair(gain, measured);
    }
  }
  return best;
}

std::optional<int> LeastCertain(const Beliefs& beliefs, const std::vector<int>& front,
                                std::span<const int> pending) {
  constexpr double kCertain = 0.03 * 0.03;  // a variance, where the settings' spread is 1
  VectorXd variances = VectorXd::Zero(beliefs.objectives[0].means().size());
  for (const Posterior& objective : beliefs.objectives)
    variances = variances.cwiseMax(AfterPending(objective, pending).diagonal());
  const int least = *std::ranges::max_element(front, {}, [&](int i) { return variances[i]; });
  return variances[least] > kCertain ? std::optional(least) : std::nullopt;
}

// With no contender, the setting whose constraints are likeliest to hold after all, if they may.
std::optional<int> NearestToFeasible(const Evidence& evidence, const Beliefs& beliefs,
                                     std::span<const int> pending) {
  std::optional<int> nearest;
  double least = 0;
  for (int i = 0; i < std::ssize(evidence.settings()); ++i) {
    const SettingSummary& setting = evidence.settings()[i];
    if (setting.Mean().failed() ||
        setting.finished_runs() + std::ranges::count(pending, i) >= kMostForFeasibility)
      continue;
    double excess = -INFINITY;  // the least that it may be, in widths of its interval
    for (const Posterior& constraint : beliefs.constraints) {
      const Estimate estimate = constraint.EstimateOf(i);
      if (estimate.value <= 0) continue;
      excess = std::max(
          excess, estimate.lower < 0 ? estimate.lower / (estimate.upper - estimate.lower) : 0);
    }
    if (excess < least) std::tie(least, nearest) = std::pair(excess, i);
  }
  return nearest;
}

// None if a repeat would change little. `pending` are the settings whose repeats are still out.
std::optional<int> NextInRace(const Evidence& evidence, const Beliefs& beliefs,
                              std::span<const int> pending) {
  constexpr int kFirstRepeats = 3;  // to learn the size of the noise
  const std::vector<int> contenders =
      beliefs.objectives.size() == 1 ? Contenders(beliefs) : beliefs.Front();
  if (contenders.empty()) return NearestToFeasible(evidence, beliefs, pending);
  const auto measurements = [&](int i) {
    return evidence.settings()[i].measurements() + std::ranges::count(pending, i);
  };
  // An imported result may be from another machine, however sure the model is of it.
  if (evidence.settings()[contenders[0]].source != Source::kMeasured &&
      std::ranges::count(pending, contenders[0]) == 0)
    return contenders[0];
  if (evidence.Pool(Quantity::Objective(0)).freedom + std::ssize(pending) < kFirstRepeats) {
    const auto leaders =
        std::span(contenders).first(std::min<size_t>(contenders.size(), kFirstRepeats));
    return *std::ranges::min_element(leaders, {}, measurements);
  }
  if (beliefs.objectives.size() > 1) return LeastCertain(beliefs, contenders, pending);
  std::vector<int> sure;
  for (const int i : contenders) {
    if (beliefs.feasible[i] == Beliefs::Feasible::kSurely) {
      sure.push_back(i);
    } else if (sure.empty() && measurements(i) < kMostForFeasibility) {
      return i;  // it would lead, if it proves feasible
    }
  }
  return ByKnowledgeGradient(beliefs.objectives[0], sure.empty() ? contenders : sure, pending);
}

class RacePolicy final : public Policy {
 public:
  // It grows with the root of the round, since the error of a mean falls with the root of its
  // count.
  int64_t Share(const RunRecord& record, int64_t round) const override {
    constexpr double kPerRoot = 4;
    constexpr double kMost = 0.25;  // of the round; on training tables more gained nothing
    // An ablation measures the winner's neighbours, and so does much of the race's work.
    constexpr double kMostBeforeAblation = 0.04;
    const double most = record.problem().settings.simplify ? kMostBeforeAblation : kMost;
    const auto length = static_cast<double>(round);
    return std::llround(std::min(most * length, kPerRoot * std::sqrt(length)));
  }

  Decision Decide(RunRecord& record, const Turn& turn) const override {
    if (record.MustWait()) return Decision::Wait();
    // Imported settings can enter only in its first half, since all of them may flatter.
    const bool open = record.repeats().Count(Purpose::kRace) < turn.left;
    const std::optional<int> next =
        NextInRace(record.evidence(), record.Candidates(open), record.PendingRepeats());
    if (!next) return Decision::Pass();
    return Decision::Measure(record.evidence().settings()[*next].point, Purpose::kRace);
  }

  const char* Activity() const override { return "the contenders are measured again"; }
};

}  // namespace

std::unique_ptr<Policy> MakeRace() { return std::make_unique<RacePolicy>(); }

}  // namespace ravine::engine

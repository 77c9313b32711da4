#include <algorithm>
#include <cmath>

#include "ravine/engine/wrappers/policy.h"

namespace ravine::engine {
namespace {

class ConfirmationPolicy final : public Policy {
 public:
  // It grows with the root of the round, since the error of a mean falls with the root of its
  // count.
  int64_t Share(const Problem& problem, int64_t round) const override {
    constexpr double kPerRoot = 1.2;  // twelve in 100 give an interval under two deviations
    constexpr double kMost = 0.4;     // of the round; a short one must still explore
    if (problem.settings.objectives > 1) return 0;  // there is no one winner
    const auto length = static_cast<double>(round);
    const int64_t sides = problem.space.has_start() ? 2 : 1;
    const int64_t each = std::llround(
        std::min(kPerRoot * std::sqrt(length), kMost * length / static_cast<double>(sides)));
    return each < 2 ? 0 : sides * each;
  }

  Decision Decide(RunRecord& record, int64_t left) const override {
    const RunRecord::Repeats& repeats = record.repeats();
    std::vector<double> winner = repeats.winner;
    if (winner.empty()) {
      if (Begun(record) == 0 && record.MustWait()) return Decision::Wait();
      winner = Choose(record);
      if (winner.empty()) return Decision::Pass();
    }
    const int64_t ahead = repeats.Count(Purpose::kConfirmation) - repeats.Count(Purpose::kBaseline);
    // Each pair is in random order, so that neither a drift nor the workers' turns can favour one.
    const bool baseline = Paired(record, winner) &&
                          (ahead > 0 || (ahead == 0 && left > 1 && record.random().Below(2) == 0));
    return baseline ? Decision::Measure(record.start(), Purpose::kBaseline)
                    : Decision::Measure(std::move(winner), Purpose::kConfirmation);
  }

  int64_t Begun(const RunRecord& record) const override {
    return record.repeats().Count(Purpose::kConfirmation) +
           record.repeats().Count(Purpose::kBaseline);
  }

  const char* Activity() const override { return "the winner is measured afresh"; }

 private:
  // If only the start surely meets the constraints, fresh measurements may yet show that a better
  // setting does.
  static std::vector<double> Choose(RunRecord& record) {
    const Beliefs& beliefs = record.beliefs();
    const std::vector<int> front = beliefs.Front();
    if (front.empty()) return {};
    const std::vector<SettingSummary>& settings = record.evidence().settings();
    if (settings[front[0]].point != record.start()) return settings[front[0]].point;
    int chosen = front[0];
    double least_excess = INFINITY;
    const Eigen::VectorXd& losses = beliefs.objectives[0].means();
    for (int i = 0; i < settings.size(); ++i) {
      if (beliefs.feasible[i] != Beliefs::Feasible::kProbably || losses[i] >= losses[front[0]])
        continue;
      double excess = -INFINITY;
      for (const Posterior& constraint : beliefs.constraints)
        excess = std::max(excess, constraint.means()[i]);
      if (excess < least_excess) std::tie(least_excess, chosen) = std::pair(excess, i);
    }
    return settings[chosen].point;
  }

  // A start that only ever failed is not worth measuring again.
  static bool Paired(const RunRecord& record, const std::vector<double>& winner) {
    if (record.start().empty() || winner == record.start()) return false;
    const int start = record.evidence().Find(record.start());
    return start < 0 || record.evidence().settings()[start].measurements() > 0;
  }
};

}  // namespace

std::unique_ptr<Policy> MakeConfirmation() { return std::make_unique<ConfirmationPolicy>(); }

}  // namespace ravine::engine

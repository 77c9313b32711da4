#include <algorithm>
#include <cmath>

#include "ravine/engine/wrappers/policy.h"

namespace ravine::engine {
namespace {

class ConfirmationPolicy final : public Policy {
 public:
  // It grows with the root of the round, since the error of a mean falls with the root of its
  // count.
  int64_t Share(const RunRecord& record, int64_t round) const override {
    constexpr double kPerRoot = 1.2;  // twelve in 100 give an interval under two deviations
    constexpr double kMost = 0.4;     // of the round; a short one must still explore
    const Problem& problem = record.problem();
    if (problem.settings.objectives > 1) return 0;  // there is no one winner
    const auto length = static_cast<double>(round);
    const int64_t sides = problem.space.has_start() ? 2 : 1;
    const int64_t each = std::llround(
        std::min(kPerRoot * std::sqrt(length), kMost * length / static_cast<double>(sides)));
    return each < 2 ? 0 : sides * each;
  }

  Decision Decide(RunRecord& record, const Turn& turn) const override {
    const RunRecord::Repeats& repeats = record.repeats();
    std::vector<double> winner = repeats.winner;
    if (winner.empty()) {
      if (Begun(record) == 0 && record.MustWait()) return Decision::Wait();
      winner = repeats.ablation.first.empty() ? record.Leader() : Simplified(record);
      if (winner.empty()) return Decision::Pass();
    }
    const int64_t ahead = repeats.Count(Purpose::kConfirmation) - repeats.Count(Purpose::kBaseline);
    // Each pair is in random order, so that neither a drift nor the workers' turns can favour one.
    const bool baseline =
        Paired(record, winner) &&
        (ahead > 0 || (ahead == 0 && turn.left > 1 && record.random().Below(2) == 0));
    return baseline ? Decision::Measure(record.start(), Purpose::kBaseline)
                    : Decision::Measure(std::move(winner), Purpose::kConfirmation);
  }

  int64_t Begun(const RunRecord& record) const override {
    return record.repeats().Count(Purpose::kConfirmation) +
           record.repeats().Count(Purpose::kBaseline);
  }

  const char* Activity() const override { return "the winner is measured afresh"; }

 private:
  // A start that only ever failed is not worth measuring again.
  static bool Paired(const RunRecord& record, const std::vector<double>& winner) {
    if (record.start().empty() || winner == record.start()) return false;
    const int start = record.evidence().Find(record.start());
    if (start < 0) return true;
    const SettingSummary& known = record.evidence().settings()[start];
    return known.measurements() > 0 || known.failures == 0;
  }
};

}  // namespace

std::unique_ptr<Policy> MakeConfirmation() { return std::make_unique<ConfirmationPolicy>(); }

}  // namespace ravine::engine

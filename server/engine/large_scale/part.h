#pragma once

#include <memory>
#include <vector>

#include "ravine/engine/large_scale/attempt.h"
#include "ravine/engine/large_scale/ladder.h"

namespace ravine::engine {

// What the parts share: every variable at the best that its part has found.
struct Composite {
  void Serialize(Archive& archive) { archive(point, best_point, best); }

  std::vector<double> point;
  // The best that has been evaluated. Where parts are truly independent, `point` is no worse.
  std::vector<double> best_point;
  Fitness best;
};

// Variables that can be optimised apart from the others. It makes one Attempt after another on
// them, in turns that each start from the composite, and keeps the figures that decide whose turn
// it is.
class Part {
 public:
  Part() = default;
  Part(std::vector<int> variables, Ladder::Shape shape, double effect);

  const std::vector<int>& variables() const { return variables_; }
  Attempt* attempt() const { return attempt_.get(); }
  bool in_turn() const { return attempt_ != nullptr && attempt_->in_round(); }

  // `allowance` is about how many more evaluations this part can expect.
  void StartTurn(const Domain& domain, const Composite& composite, double allowance,
                 Random& random);
  // Call when the attempt's round is complete. It starts the next, unless the turn is over.
  void EndRound(Composite& composite);

  // Whether it is going downhill from its best point, or should, since the value has fallen so far
  // that what rounding hid can now be seen.
  bool descending(const Composite& composite) const;
  bool explored() const { return potential_.has_value(); }
  // The gain to expect per evaluation.
  double Promise(const Composite& composite) const;
  // Evaluations per variable so far; more, each time that a fresh start ends at the same value.
  double Attention() const;
  bool confirmed() const { return confirmations_ > 0; }

  void Serialize(Archive& archive, const Domain& domain);

 private:
  struct Progress {
    void Serialize(Archive& archive) { archive(gain, gap, rounds, idle_rounds, flat_rounds); }
    double gain = 0;
    double gap = Fitness::kWorst;  // how far its best is behind the part's
    int64_t rounds = 0;
    int64_t idle_rounds = 0;  // since either of those improved
    int flat_rounds = 0;
  };

  bool PolishDue(const Composite& composite) const;
  void Absorb(Composite& composite);
  bool Spent() const;
  void EndAttempt();

  std::vector<int> variables_;
  Ladder ladder_;
  std::unique_ptr<Attempt> attempt_;
  Ladder::Purpose purpose_ = Ladder::Purpose::kDescend;
  Progress progress_;

  // Of this turn, in its context.
  Fitness reference_;  // the part's best
  Fitness expected_;   // Composite::best as it began
  double turn_gain_ = 0;
  int64_t turn_evaluations_ = 0;

  int64_t spent_ = 0;
  double rate_ = 0;  // gain per evaluation, over the last few turns
  // How far its two best runs ended apart, which is about what another might gain.
  std::optional<double> potential_;
  int confirmations_ = 0;
  double settled_at_ = 0;  // the size of the value when its best run ended
};

}  // namespace ravine::engine

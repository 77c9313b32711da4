#pragma once

#include <memory>
#include <vector>

#include "ravine/engine/methods/large_scale/run.h"
#include "ravine/engine/methods/large_scale/schedule.h"

namespace ravine::engine {

// What the subproblems share.
struct Context {
  void Serialize(Archive& archive) { archive(point, best_point, best, precision); }

  // The context vector: every variable at the best that its subproblem has found.
  std::vector<double> point;
  // The best that has been evaluated. Where subproblems are truly independent, `point` is no worse.
  std::vector<double> best_point;
  Fitness best;
  Precision precision;
};

// Variables that can be optimised apart from the others. It makes one Run after another on them, in
// turns that each start from the context vector, and keeps the figures that decide whose turn it
// is.
class Subproblem {
 public:
  // `domain` and `context` are the whole problem's, and must outlive it.
  Subproblem(const Domain& domain, Context& context, std::vector<int> variables = {},
             Schedule::Shape shape = Schedule::Shape::kGroup, double effect = 0);

  const std::vector<int>& variables() const { return variables_; }
  Schedule::Shape shape() const { return schedule_.shape(); }
  Run* run() const { return run_.get(); }
  Method method() const { return step_.recipe.method; }
  bool in_turn() const { return run_ != nullptr && run_->in_round(); }

  // `allowance` is about how many more evaluations this subproblem can expect.
  void StartTurn(double allowance, Random& random);
  // Call when the run's round is complete. It starts the next, unless the turn is over.
  void EndRound();
  // Makes the next turn descend from the context vector, whatever was under way.
  void Overtake() { overtaken_ = true; }

  // Whether it is going downhill from its best point, or should, since the value has fallen so far
  // that what rounding hid can now be seen.
  bool descending() const;
  bool passing_kinks() const { return run_ != nullptr && PassesKinks(method()); }
  bool kinked() const { return schedule_.kinked(); }
  bool restarted() const { return potential_.has_value(); }
  // Whether a restart has ended at the same value, which suggests that it is the minimum.
  bool confirmed() const { return confirmations_ > 0; }
  // The gain to expect per evaluation.
  double Contribution() const;
  // Evaluations per variable so far, counted several times over once confirmed.
  double Effort() const;

  void Serialize(Archive& archive);

 private:
  // Of the present run.
  struct Progress {
    void Serialize(Archive& archive) { archive(gain, gap, rounds, idle_rounds, flat_rounds); }
    double gain = 0;
    double gap = Fitness::kWorst;  // how far its best is behind the subproblem's
    int64_t rounds = 0;
    int64_t idle_rounds = 0;  // since either of those improved
    int flat_rounds = 0;
  };

  double Negligible(double value) const;
  bool PolishDue() const;
  void MakeRun();
  void TakeContext(const Fitness& fitness);
  void TakeRound(const Run::Round& round);
  bool Stagnant() const;
  void EndRun();

  const Domain& domain_;
  Context& context_;
  std::vector<int> variables_;
  Schedule schedule_;
  Schedule::Step step_;
  std::unique_ptr<Run> run_;
  Progress progress_;
  bool overtaken_ = false;

  // Of this turn, in its context.
  Fitness reference_;  // the subproblem's best
  Fitness expected_;   // Context::best as it began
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

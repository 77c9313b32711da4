#pragma once

#include <Eigen/Core>
#include <vector>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/outcome.h"

namespace ravine::engine {

// Moves the flags and choices of sequential quadratic programming. It sweeps over each other value
// of each, from the best point so far, which is the base.
//
// A quick sweep takes one evaluation for each, and keeps all that lower the Lagrangian. One descent
// follows it. But the continuous variables suit the present choice, so a better one may look worse
// until they have followed it. When quick sweeps gain no more, each switch therefore gets a descent
// of its own, as in the extended poll of Audet and Dennis (2001).
class Switcher {
 public:
  explicit Switcher(std::vector<int> switches) : switches_(std::move(switches)) {}

  // Takes an iteration that has led from `before` to `after`. Returns whether the descent has
  // settled, or will not catch up with the base.
  bool Due(const Fitness& before, const Fitness& after);
  // Takes the end of a descent, which becomes the base if it is better. `values` are the objective
  // and the constraints there, and `multipliers` is empty if it took no step.
  void Note(const Eigen::VectorXd& x, const Fitness& reached, const Eigen::VectorXd& values,
            const Eigen::VectorXd& multipliers);
  // The point to evaluate next. Once a whole sweep of descents has gained nothing, it is the base,
  // for its last digits, and the switcher is no longer active.
  Eigen::VectorXd Next(const Domain& domain, Random& random);
  // Takes the values at that point. Returns whether to go on to the next without a descent.
  bool Screen(const Eigen::VectorXd& x, const Eigen::VectorXd& values);

  bool screening() const { return screening_; }
  bool active() const { return !switches_.empty() && stage_ != Stage::kSpent; }
  // Whether switches have lately gained, or have yet to show that they do not.
  bool Fruitful() const { return active() && credit_ > 0; }
  void Reset();

  void Serialize(Archive& archive);

 private:
  enum class Stage { kQuick, kThorough, kSpent };
  static constexpr int kCreditPerGain = 8;  // in descents that gain nothing

  bool IsSwitched(const Eigen::VectorXd& x) const;
  void StartSweep(const Domain& domain, Random& random);

  std::vector<int> switches_;
  Stage stage_ = Stage::kQuick;
  Eigen::VectorXd base_;
  Fitness base_fitness_;
  Eigen::VectorXd weights_;  // of the values, in the base's Lagrangian
  Eigen::VectorXd kept_;     // the base, with the switches that this quick sweep has kept
  double lagrangian_ = 0;    // there
  bool screening_ = false;   // the last point is one of a quick sweep
  std::vector<std::pair<int, int>> sweep_;  // variables and levels still to try, from the back
  bool sweep_gained_ = true;
  int credit_ = kCreditPerGain;
  double gained_ = 0;  // by the iterations that were ahead of the base
};

}  // namespace ravine::engine

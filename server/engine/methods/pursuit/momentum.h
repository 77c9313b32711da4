#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <optional>

#include "ravine/engine/outcome.h"

namespace ravine::engine {

// SARP's two sequences (Stich 2014, Fig. 2, lines 5 and 6), with a guard against divergence.
class Momentum {
 public:
  Momentum() = default;
  // `condition` is L/m, or 0 to find it on the way. `gain` scales the printed θ n L/m.
  Momentum(int dimension, double condition, double gain);

  // Takes the step from y that the search made, zero after a rejection, and the result there.
  // Moves y on, and returns the result at the new y if that is known.
  std::optional<Fitness> Advance(const Eigen::VectorXd& step, const Fitness& reached,
                                 Eigen::VectorXd& y);

  double condition() const { return condition_; }

  void Serialize(Archive& archive) {
    archive(v_, best_point_, best_, window_best_, previous_window_best_, condition_, gain_,
            adaptive_, age_);
  }

 private:
  // Returns whether it went back to the best point.
  bool EndWindow(Eigen::VectorXd& y);

  Eigen::VectorXd v_;
  Eigen::VectorXd best_point_;
  Fitness best_;
  Fitness window_best_;
  Fitness previous_window_best_;
  double condition_ = 1;
  double gain_ = 1;
  bool adaptive_ = false;
  int64_t age_ = 0;  // iterations in this window
};

}  // namespace ravine::engine

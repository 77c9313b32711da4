#pragma once

#include <Eigen/Core>
#include <vector>

#include "ravine/engine/base/generational.h"

namespace ravine::engine {

// Two-point step-size adaptation (TPA; Akimoto and Hansen 2016). One point of a generation goes on
// along the mean's last move and one goes back, and the step grows if the first ranks better. It
// corrects a wrong step in a few generations, where the length of a path takes n/λ of them.
//
// It works on the normal draws, before they are coloured.
class TwoPointAdaptation {
 public:
  // With few variables for each point a path is as quick, and steadier on rugged functions.
  static bool Suits(int dimension, int population) { return dimension >= 3 * population; }

  // Replaces the first two draws of a generation. Later calls in it change nothing.
  void Inject(Eigen::Ref<Eigen::MatrixXd> draws);
  // `move` is the weighted mean of the selected draws. Returns the log of the step's factor.
  double Update(const std::vector<Member>& ranked, const Eigen::VectorXd& move);

  void Serialize(Archive& archive) { archive(direction_, injected_, success_); }

 private:
  Eigen::VectorXd direction_;  // of length 1, or empty
  bool injected_ = false;
  double success_ = 0;  // s
};

}  // namespace ravine::engine

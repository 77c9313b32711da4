#pragma once

#include <Eigen/Core>
#include <vector>

#include "ravine/engine/numerics/random.h"

namespace ravine::engine {

// What undoing each change of a setting does to one quantity, from tests that each undo several.
// The effects are taken to add up, and many to be exactly zero: a linear model with a
// spike-and-slab prior (George and McCulloch 1997), sampled by collapsed Gibbs. A stationary kernel
// cannot conclude, as this does, that no change in a group matters because undoing them all lost
// nothing.
class Effects {
 public:
  struct Prior {
    double chance = 0;  // that the change has an effect at all
    double mean = 0;    // of that effect, if so
    double deviation = 0;
  };
  struct Test {
    Eigen::VectorXd undone;  // 1 or 0 for each change
    double value = 0;        // less that of the whole setting
    double noise = 0;        // its standard deviation, above zero
  };

  // `doubt` is the standard deviation of the whole setting's own value.
  Effects(const std::vector<Prior>& priors, const std::vector<Test>& tests, double doubt,
          Random& random);

  const Eigen::VectorXd& means() const { return means_; }
  const Eigen::VectorXd& chances() const { return chances_; }

  // How much of the doubt about which changes have an effect one more test would remove. Settling
  // one change whose chance is even gives a quarter.
  double Information(const Eigen::VectorXd& undone, double noise) const;

 private:
  Eigen::VectorXd means_;
  Eigen::VectorXd chances_;
  // A column for each sample, less the mean of all.
  Eigen::MatrixXd effects_;
  Eigen::MatrixXd included_;
  Eigen::RowVectorXd levels_;  // the whole setting's value
};

}  // namespace ravine::engine

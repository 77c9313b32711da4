#pragma once

#include <Eigen/Core>
#include <deque>

#include "absl/functional/function_ref.h"
#include "ravine/engine/archive.h"

namespace ravine::engine {

// The limited-memory BFGS estimate of an inverse Hessian (Nocedal 1980).
class InverseHessian {
 public:
  explicit InverseHessian(int memory = 8) : memory_(memory) {}

  // A pair that shows no positive curvature is left out, which keeps the estimate definite.
  void Learn(const Eigen::VectorXd& step, const Eigen::VectorXd& gradient_change);
  void Forget() { pairs_.clear(); }
  bool empty() const { return pairs_.empty(); }

  // The estimate times `gradient`. It is built on a multiple of `diagonal`, or of the identity.
  Eigen::VectorXd Times(Eigen::VectorXd gradient, const Eigen::VectorXd* diagonal = nullptr) const;

  void Serialize(Archive& archive) { archive(memory_, pairs_); }

 private:
  struct Pair {
    void Serialize(Archive& archive) { archive(step, change, curvature); }
    Eigen::VectorXd step;    // s
    Eigen::VectorXd change;  // y
    double curvature = 0;    // sᵀy
  };

  int memory_;
  std::deque<Pair> pairs_;
};

// Returns the value at x, and writes the gradient.
using SmoothFunction =
    absl::FunctionRef<double(const Eigen::VectorXd& x, Eigen::VectorXd& gradient)>;

struct DescentLimits {
  int evaluations;
  double first_step;  // its longest coordinate
  double least_gain;  // of an iteration that is followed by another
};

// Moves x downhill inside a box, by projected L-BFGS, and returns the value there.
double Descend(SmoothFunction function, const Eigen::VectorXd& lower, const Eigen::VectorXd& upper,
               const DescentLimits& limits, Eigen::VectorXd& x);

}  // namespace ravine::engine

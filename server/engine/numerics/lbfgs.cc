#include "ravine/engine/numerics/lbfgs.h"

#include <cmath>
#include <vector>

namespace ravine::engine {

using Eigen::VectorXd;

void InverseHessian::Learn(const VectorXd& step, const VectorXd& gradient_change) {
  const double curvature = step.dot(gradient_change);
  if (!(curvature > 1e-12 * step.norm() * gradient_change.norm() && std::isfinite(curvature)))
    return;
  if (pairs_.size() >= memory_) pairs_.pop_front();
  pairs_.push_back({step, gradient_change, curvature});
}

VectorXd InverseHessian::Times(VectorXd gradient, const VectorXd* diagonal) const {
  std::vector<double> shares(pairs_.size());
  for (size_t i = pairs_.size(); i-- > 0;) {
    shares[i] = pairs_[i].step.dot(gradient) / pairs_[i].curvature;
    gradient -= shares[i] * pairs_[i].change;
  }
  if (diagonal != nullptr) gradient.array() *= diagonal->array();
  if (!pairs_.empty()) {
    const VectorXd& change = pairs_.back().change;
    gradient *= pairs_.back().curvature /
                (diagonal != nullptr ? change.cwiseAbs2().dot(*diagonal) : change.squaredNorm());
  }
  for (size_t i = 0; i < pairs_.size(); ++i) {
    gradient += (shares[i] - pairs_[i].change.dot(gradient) / pairs_[i].curvature) * pairs_[i].step;
  }
  return gradient;
}

double Descend(SmoothFunction function, const VectorXd& lower, const VectorXd& upper,
               const DescentLimits& limits, VectorXd& x) {
  VectorXd gradient(x.size());
  VectorXd next_gradient(x.size());
  double value = function(x, gradient);
  InverseHessian inverse;
  for (int used = 1; used < limits.evaluations && gradient.allFinite();) {
    // A variable that presses against its bound stays out of this step.
    const VectorXd free = ((x.array() > lower.array() || gradient.array() < 0) &&
                           (x.array() < upper.array() || gradient.array() > 0))
                              .cast<double>();
    VectorXd direction = -inverse.Times(gradient.cwiseProduct(free)).cwiseProduct(free);
    const double longest = direction.lpNorm<Eigen::Infinity>();
    if (!(longest > 0)) break;
    direction *=
        (inverse.empty() ? limits.first_step : std::min(longest, 10 * limits.first_step)) / longest;

    VectorXd next;
    double next_value = value;
    for (; used < limits.evaluations && !(next_value < value); ++used, direction *= 0.25) {
      next = (x + direction).cwiseMax(lower).cwiseMin(upper);
      next_value = function(next, next_gradient);
      if (std::abs(direction.dot(gradient)) < 0.1 * limits.least_gain) break;
    }
    if (!(next_value < value)) break;
    inverse.Learn(next - x, (next_gradient - gradient).cwiseProduct(free));
    x = next;
    gradient.swap(next_gradient);
    if (std::exchange(value, next_value) - next_value < limits.least_gain) break;
  }
  return value;
}

}  // namespace ravine::engine

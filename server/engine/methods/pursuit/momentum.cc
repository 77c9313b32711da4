#include "ravine/engine/methods/pursuit/momentum.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

constexpr double kMostCondition = 1e12;

}  // namespace

Momentum::Momentum(int dimension, double condition, double gain)
    : v_(Eigen::VectorXd::Zero(dimension)),
      best_point_(v_),
      condition_(std::max(condition, 1.0)),
      gain_(gain),
      adaptive_(condition == 0) {}

std::optional<Fitness> Momentum::Advance(const Eigen::VectorXd& step, const Fitness& reached,
                                         Eigen::VectorXd& y) {
  const auto n = static_cast<double>(y.size());
  const double theta = 1 / (n * std::sqrt(2 * condition_));
  y += step;  // x
  if (reached < best_) {
    best_ = reached;
    best_point_ = y;
  }
  window_best_ = std::min(window_best_, reached);
  const bool at_rest = v_ == y;
  y += theta / (1 + theta) * (v_ - y);
  v_ += theta * (y - v_) + (gain_ * theta * n * condition_) * step;
  // 1/θ iterations are the momentum's memory, so each window should improve on the last.
  if (static_cast<double>(++age_) >= std::max(1 / theta, 20.0) && EndWindow(y)) return best_;
  return at_rest ? std::optional(reached) : std::nullopt;
}

// After a window without progress the search drops its momentum and returns to the best point. An
// unknown condition grows while there is progress, and falls when there is none; with a known one,
// it is the gain that falls.
bool Momentum::EndWindow(Eigen::VectorXd& y) {
  const bool progress = window_best_ < previous_window_best_ || best_ == Fitness();
  previous_window_best_ = progress ? window_best_ : Fitness();
  window_best_ = Fitness();
  age_ = 0;
  if (adaptive_) condition_ = std::clamp(condition_ * (progress ? 1.5 : 0.25), 1.0, kMostCondition);
  if (progress) return false;
  if (!adaptive_) gain_ *= 0.7;
  y = v_ = best_point_;
  return true;
}

}  // namespace ravine::engine

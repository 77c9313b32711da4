#include "ravine/engine/base/two_point.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine::engine {
namespace {

constexpr double kSmoothing = 0.3;  // c_σ: one pair of ranks is mostly chance

// d_σ. A wrong step does harm more slowly in more variables, so it can afford to be surer.
double Damping(Eigen::Index dimension) { return 0.7 + 2 * std::log(dimension); }

}  // namespace

void TwoPointAdaptation::Inject(Eigen::Ref<Eigen::MatrixXd> draws) {
  if (direction_.size() != draws.rows() || std::exchange(injected_, true)) return;
  draws.col(0) = draws.col(0).norm() * direction_;
  draws.col(1) = -draws.col(0);
}

double TwoPointAdaptation::Update(const std::vector<Member>& ranked, const Eigen::VectorXd& move) {
  const auto onward = std::ranges::find(ranked, 0, &Member::draw);
  const auto back = std::ranges::find(ranked, 1, &Member::draw);
  if (std::exchange(injected_, false) && onward != ranked.end() && back != ranked.end()) {
    const double lead =
        onward->fitness == back->fitness
            ? 0
            : static_cast<double>(back - onward) / static_cast<double>(ranked.size() - 1);
    success_ += kSmoothing * (std::copysign(std::sqrt(std::abs(lead)), lead) - success_);
  } else {
    success_ *= 1 - kSmoothing;
  }
  direction_ = move.norm() > 0 ? Eigen::VectorXd(move.normalized()) : Eigen::VectorXd();
  return success_ / Damping(move.size());
}

}  // namespace ravine::engine

#pragma once

#include <Eigen/Core>
#include <vector>

#include "ravine/engine/base/generational.h"

namespace ravine::engine {

// Ranks a generation by an augmented Lagrangian (Atamna, Auger and Hansen 2016). Putting feasible
// points first makes a cliff of each constraint, at which a strategy's steps collapse; this makes a
// valley of it. Its weights follow the generation's own spread, so units do not matter.
class AugmentedLagrangian {
 public:
  // Under noise, results that look feasible may be only lucky, so the margin stays at its widest.
  explicit AugmentedLagrangian(int constraints = 0, bool noisy = false)
      : noisy_(noisy), multipliers_(Eigen::ArrayXd::Zero(constraints)), penalties_(multipliers_) {}

  // Sorts the members anew, and adapts to them. Those without finite values stay behind, in order.
  void Rerank(std::vector<Member>& ranked, int dimension);

  void Serialize(Archive& archive) {
    archive(multipliers_, penalties_);
    if (archive.Version("lagrangian", 2) >= 2) archive(margin_);
  }

 private:
  static constexpr double kWidestMargin = 1.5;

  bool noisy_;
  // It aims this many of a constraint's deviations inside. At the very border, a sample would meet
  // k constraints once in 2^k.
  double margin_ = kWidestMargin;
  Eigen::ArrayXd multipliers_;  // γ
  Eigen::ArrayXd penalties_;    // ω
};

}  // namespace ravine::engine

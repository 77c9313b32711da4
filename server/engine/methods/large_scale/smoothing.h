#pragma once

#include <Eigen/Core>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/base/rounds.h"
#include "ravine/engine/numerics/random.h"

namespace ravine::engine {

// Descent with momentum from domain.start, on central differences so wide that they smooth kinks
// over. The width shrinks as the steps settle, as in implicit filtering (Gilmore and Kelley 1995).
// Each round probes along another orthogonal basis (Choromanski et al. 2018), since fixed
// directions give a biased slope. There is no line search: the true value may rise on the way.
class Smoothing final : public Rounds {
 public:
  Smoothing(Domain domain, uint64_t seed);

  bool AtRest() const override { return true; }
  // Once finished: whether it gave up while still wide, as where kinks are steeper on one side.
  bool gave_up() const;

 private:
  void WriteProbe(int index, std::span<double> point) const override;
  void Advance(const std::vector<double>& values) override;
  void SerializeModel(Archive& archive) override;

  void StartGradient();
  Eigen::VectorXd Direction(int index) const;
  void Retreat();
  void EndEpoch();

  const Domain domain_;
  Eigen::VectorXd wave_;  // one period of cos + sin, which makes the Hartley basis
  Random random_;
  Eigen::VectorXd signs_;  // of this round, for each variable
  Eigen::VectorXd x_;
  Eigen::VectorXd velocity_;
  double width_;
  int retreats_ = 0;  // in a row

  // An epoch is some rounds at one width.
  int rounds_ = 0;
  Eigen::VectorXd path_;  // their moves in widths, with the older ones counting less
  Eigen::VectorXd epoch_start_;
  double epoch_mean_ = 0;  // of the value
  double least_mean_ = INFINITY;
  int idle_epochs_ = 0;
};

}  // namespace ravine::engine

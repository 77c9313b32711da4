#pragma once

#include <Eigen/Core>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/base/rounds.h"

namespace ravine::engine {

// Fits a bowl, a parabola per variable, to uniform samples of the whole domain. Ripples average
// out, so on a rugged function with one funnel its bottom is a good place to descend from. Unlike a
// strategy's mean, it is not pushed aside by a bound nearby.
class Trend final : public Rounds {
 public:
  Trend(Domain domain, int samples_per_variable, uint64_t seed);

  bool AtRest() const override { return true; }
  std::vector<double> Bottom() const;

 private:
  void WriteProbe(int index, std::span<double> point) const override;
  void Advance(const std::vector<double>& values) override;
  void SerializeModel(Archive& archive) override { archive(slopes_, curvatures_, round_, error_); }

  Eigen::ArrayXd Sample(int index) const;  // in [-1, 1]
  void Place(const Eigen::ArrayXd& sample, std::span<double> point) const;

  const Domain domain_;
  const int rounds_;
  const uint64_t seed_;
  Eigen::ArrayXd slopes_;      // the coefficients of u,
  Eigen::ArrayXd curvatures_;  // and of u² - 1/3
  int round_ = 0;
  double error_ = 0;  // the variance of a curvature's estimate
};

}  // namespace ravine::engine

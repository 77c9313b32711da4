#pragma once

#include <Eigen/Core>
#include <vector>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/base/precision.h"
#include "ravine/engine/base/rounds.h"

namespace ravine::engine {

// Shor's r-algorithm (Shor and Zhurbenko 1971) on finite differences, from domain.start. Each step
// goes a little past the lowest point of its line, and so across a kink. The space is then dilated
// along the difference of the two gradients, which turns later steps along that kink. It gains a
// digit in about n gradients, whatever the slopes, and holds an n × n matrix.
class Dilation final : public Rounds {
 public:
  static constexpr int kMostVariables = 1000;  // for which the matrix takes 8 MB

  // `precision` must outlive it.
  Dilation(Domain domain, const Precision& precision);

  bool AtRest() const override { return true; }

 private:
  void WriteProbe(int index, std::span<double> point) const override;
  void Advance(const std::vector<double>& values) override;
  void SerializeModel(Archive& archive) override;

  Eigen::VectorXd Probe(int index) const;  // it may lie outside the bounds
  void StartGradient();
  void TakeGradient(Eigen::VectorXd slopes, double value);
  void Dilate(Eigen::VectorXd& slopes);
  void TakeSteps(const Eigen::VectorXd& slopes);

  const Domain domain_;
  const Precision& precision_;
  double resolution_;  // the least change that every moving variable can make
  Eigen::VectorXd x_;
  Eigen::MatrixXd basis_;      // B, whose columns are the axes of the dilated space
  Eigen::VectorXd slopes_;     // along those, at the last gradient; empty before the first
  Eigen::VectorXd direction_;  // of the line; empty during a gradient
  double step_;                // in the dilated space, as is the difference
  double difference_;
  double penalty_ = 0;  // for each unit outside the bounds
  int steps_ = 0;       // along this line
  int retreats_ = 0;    // in a row
};

}  // namespace ravine::engine

#pragma once

#include <Eigen/Core>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/base/line_search.h"
#include "ravine/engine/base/precision.h"
#include "ravine/engine/base/rounds.h"
#include "ravine/engine/methods/large_scale/kink_watch.h"
#include "ravine/engine/numerics/lbfgs.h"

namespace ravine::engine {

// L-BFGS on finite differences, from domain.start, with a line search that is exact on quadratics.
// Now and then it probes each variable twice, and the curvatures that this gives precondition the
// steps, size the differences and correct the one-sided ones. It ends when it stops gaining.
class QuasiNewton final : public Rounds {
 public:
  // `precision` must outlive it.
  QuasiNewton(Domain domain, const Precision& precision, bool ends_at_kinks = false);

  bool met_kinks() const { return met_kinks_; }  // once finished

  bool AtRest() const override { return places_.empty(); }

 private:
  void WriteProbe(int index, std::span<double> point) const override;
  void Advance(const std::vector<double>& values) override;
  void SerializeModel(Archive& archive) override;

  double Difference(int variable, bool central) const;
  void StartGradient();
  void Differentiate(const std::vector<double>& values, Eigen::VectorXd& gradient);
  void TakeGradient(const std::vector<double>& values);
  void StartLine();
  void TakeLine(const std::vector<double>& values);
  void Recover();
  Eigen::VectorXd Along(double place) const;

  const Domain domain_;
  const Precision& precision_;
  const bool ends_at_kinks_;
  KinkWatch watch_;
  bool met_kinks_ = false;
  Eigen::VectorXd x_;
  double value_ = 0;
  Eigen::VectorXd gradient_;
  Eigen::VectorXd curvatures_;
  Eigen::VectorXd last_step_;  // empty unless gradient_ is from before it
  InverseHessian inverse_;

  // The coordinates probed: one for each variable, or two.
  Eigen::MatrixXd probed_;
  int since_curvatures_ = 0;  // iterations
  double hidden_by_ = 0;      // the rounding in which some curvature was lost, or 0
  bool central_ = false;      // always probe twice
  double fineness_ = 1;       // scales the differences
  int failures_ = 0;          // iterations in a row that gained next to nothing

  Eigen::VectorXd direction_;
  LineSearch line_;
  std::vector<double> places_;  // on the line, of this round; none during a gradient
  int backtracks_ = 0;
};

}  // namespace ravine::engine

#include "ravine/engine/methods/large_scale/dilation.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

// The rule for steps is that of Stetsyuk's ralgb5. Of the values tried on kinked functions of 10 to
// 100 variables, these did best, and their neighbours nearly as well.
constexpr double kStretchFactor = 3.5;  // α
constexpr double kShortening = 0.85;    // q1, after a line of one step
constexpr double kLengthening = 1.2;    // q2, for each step of a long line
constexpr int kLongLine = 4;            // steps
constexpr double kFirstStep = 0.1;      // where the range of a variable is 2
constexpr double kFirstDifference = 1e-4;

constexpr int kMostSteps = 200;       // a line that still falls by then has no bottom
constexpr int kMostHalvings = 10;     // of the step on one line, as its probes fail
constexpr double kLeastPromise = 10;  // in roundings of the value
constexpr double kShortestMove = 1e-13;

// Rounding spoils a short difference, and a long one crosses kinks. This balances the two. `blur`
// is the difference at which rounding is as large as the slope.
double Difference(double blur, double step) {
  constexpr double kKinksPerStep = 100;
  constexpr double kLeastBlurs = 5;
  constexpr double kMostOfStep = 0.1;
  return std::min(std::max(std::sqrt(blur * step / kKinksPerStep), kLeastBlurs * blur),
                  kMostOfStep * step);
}

}  // namespace

Dilation::Dilation(Domain domain, const Precision& precision)
    : domain_(std::move(domain)),
      precision_(precision),
      x_(AsVector(domain_.start)),
      basis_(Eigen::MatrixXd::Zero(x_.size(), x_.size())),
      step_(kFirstStep),
      difference_(kFirstDifference) {
  // The first probes point inwards. Whole numbers stay, since a difference would not move them.
  for (int i = 0; i < x_.size(); ++i) {
    if (domain_.grain[i] == 0) basis_(i, i) = x_[i] > 0 ? -1 : 1;
  }
  StartGradient();
}

VectorXd Dilation::Probe(int index) const {
  if (direction_.size() > 0) return x_ + (step_ + index * difference_) * direction_;
  return index == 0 ? x_ : x_ + difference_ * basis_.col(index - 1);
}

void Dilation::WriteProbe(int index, std::span<double> point) const {
  AsMutableVector(point) = Probe(index);
  domain_.Clip(point);
}

void Dilation::StartGradient() {
  direction_.resize(0);
  StartRound(1 + x_.size());
}

// An exact penalty makes each bound one more kink.
void Dilation::Advance(const std::vector<double>& values) {
  const auto penalty = [&](int index) {
    return penalty_ * (Probe(index).cwiseAbs() - AsVector(domain_.upper)).cwiseMax(0).sum();
  };
  const double base = penalty(0);
  VectorXd slopes(values.size() - 1);
  for (int i = 0; i < slopes.size(); ++i)
    slopes[i] = (values[i + 1] - values[0] + (penalty(i + 1) - base)) / difference_;
  direction_.size() > 0 ? TakeStep(slopes[0]) : TakeGradient(std::move(slopes), values[0]);
}

// Where a probe failed, the slope is taken to be as it was.
void Dilation::TakeGradient(VectorXd slopes, double value) {
  const bool first = slopes_.size() == 0;
  for (int i = 0; i < slopes.size(); ++i) {
    if (!std::isfinite(slopes[i])) slopes[i] = first ? 0 : slopes_[i];
  }
  if (first) {
    penalty_ = slopes.lpNorm<Eigen::Infinity>();
  } else {
    Dilate(slopes);
  }
  slopes_ = std::move(slopes);
  const double slope = slopes_.stableNorm();
  const double rounding = std::isfinite(value) ? precision_.Rounding(value) : 0;
  if (!(step_ * slope > kLeastPromise * rounding && std::isnormal(slope))) return StartRound(0);
  direction_.resize(x_.size());
  Multiply(basis_, Transpose::kNo, slopes_, Transpose::kNo, direction_, -1 / slope);
  const double length = direction_.norm();
  if (!(step_ * length > kShortestMove)) return StartRound(0);
  const double of_values = rounding * std::sqrt(x_.size()) / slope;
  difference_ = Difference(std::max(of_values, Precision::DoubleRounding(1) / length), step_);
  steps_ = failures_ = 0;
  StartRound(2);
}

// B ← B + (1/α - 1) B ξ ξᵀ. The new slopes are carried over to the new basis.
void Dilation::Dilate(VectorXd& slopes) {
  constexpr double kChange = 1 / kStretchFactor - 1;
  const VectorXd across = (slopes - slopes_).stableNormalized();  // ξ
  VectorXd moved(x_.size());
  Multiply(basis_, Transpose::kNo, across, Transpose::kNo, moved, kChange);
  Multiply(moved, Transpose::kNo, across, Transpose::kYes, basis_, 1.0, 1.0);
  slopes += kChange * across.dot(slopes) * across;
}

void Dilation::TakeStep(double slope) {
  if (!std::isfinite(slope)) {
    step_ /= 2;
    difference_ /= 2;
    return StartRound(++failures_ < kMostHalvings ? 2 : 0);
  }
  x_ += step_ * direction_;
  ++steps_;
  if (slope >= 0) {
    if (steps_ == 1) step_ *= kShortening;
    return StartGradient();
  }
  if (steps_ >= kLongLine) step_ *= kLengthening;
  StartRound(steps_ < kMostSteps ? 2 : 0);
}

void Dilation::SerializeModel(Archive& archive) {
  archive(x_, basis_, slopes_, direction_, step_, difference_, penalty_, steps_, failures_);
}

}  // namespace ravine::engine

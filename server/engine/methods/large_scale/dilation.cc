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
constexpr double kLengthening = 1.25;   // q2, after a round in which the line only falls
constexpr double kFirstStep = 0.1;      // where the range of a variable is 2
constexpr double kFirstDifference = 1e-4;

// Steps are probed this many at once, which ends most lines in one round and keeps workers busy.
constexpr int kStepsPerRound = 3;
constexpr int kMostSteps = 200;    // a line that still falls by then has no bottom
constexpr int kMostBackSteps = 4;  // in a row, when all steps of a round fail
constexpr double kBackStep = 0.2;  // of the step; the next round then lies before the first failure
// A variable with coarser steps is held, or its rounding would blur all slopes.
constexpr double kCoarsestGrain = 1e-6;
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
      resolution_(Precision::DoubleRounding(1)),
      x_(AsVector(domain_.start)),
      basis_(Eigen::MatrixXd::Zero(x_.size(), x_.size())),
      step_(kFirstStep),
      difference_(kFirstDifference) {
  int moving = 0;
  for (int i = 0; i < x_.size(); ++i) {
    if (domain_.grain[i] > kCoarsestGrain) continue;
    basis_(i, moving++) = x_[i] > 0 ? -1 : 1;  // the first probes point inwards
    resolution_ = std::max(resolution_, domain_.grain[i]);
  }
  basis_.conservativeResize(Eigen::NoChange, moving);
  StartGradient();
}

VectorXd Dilation::Probe(int index) const {
  if (direction_.size() > 0) {
    const int step = 1 + index / 2;
    return x_ + (step * step_ + index % 2 * difference_) * direction_;
  }
  return index == 0 ? x_ : x_ + difference_ * basis_.col(index - 1);
}

void Dilation::WriteProbe(int index, std::span<double> point) const {
  AsMutableVector(point) = Probe(index);
  domain_.Clip(point);
}

void Dilation::StartGradient() {
  direction_.resize(0);
  StartRound(1 + basis_.cols());
}

// An exact penalty makes each bound one more kink.
void Dilation::Advance(const std::vector<double>& values) {
  const auto penalty = [&](int index) {
    return penalty_ * (Probe(index).cwiseAbs() - AsVector(domain_.upper)).cwiseMax(0).sum();
  };
  const auto slope = [&](int from, int to) {
    return (values[to] - values[from] + (penalty(to) - penalty(from))) / difference_;
  };
  const bool on_line = direction_.size() > 0;
  VectorXd slopes(on_line ? kStepsPerRound : basis_.cols());
  for (int i = 0; i < slopes.size(); ++i)
    slopes[i] = on_line ? slope(2 * i, 2 * i + 1) : slope(0, i + 1);
  on_line ? TakeSteps(slopes) : TakeGradient(std::move(slopes), values[0]);
}

// Where a probe failed, the slope is taken to be as it was.
void Dilation::TakeGradient(VectorXd slopes, double value) {
  const bool first = slopes_.size() == 0;
  for (int i = 0; i < slopes.size(); ++i) {
    if (!std::isfinite(slopes[i])) slopes[i] = first ? 0 : slopes_[i];
  }
  if (first) {
    for (const double slope : slopes) penalty_ = std::max(penalty_, std::abs(slope));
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
  if (!(step_ * length > std::max(kShortestMove, resolution_))) return StartRound(0);
  const double of_values = rounding * std::sqrt(slopes_.size()) / slope;
  difference_ = Difference(std::max(of_values, resolution_ / length), step_);
  steps_ = 0;
  StartRound(2 * kStepsPerRound);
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

// It goes to the first step where the line rises, or else to the last that did not fail.
void Dilation::TakeSteps(const VectorXd& slopes) {
  int taken = 0;
  bool rises = false;
  for (int i = 0; i < slopes.size() && !rises; ++i) {
    if (!std::isfinite(slopes[i])) continue;
    taken = i + 1;
    rises = slopes[i] >= 0;
  }
  x_ += taken * step_ * direction_;
  steps_ += taken;
  retreats_ = taken > 0 ? 0 : retreats_ + 1;
  if (rises) {
    if (steps_ == 1) step_ *= kShortening;
    return StartGradient();
  }
  step_ *= taken > 0 ? kLengthening : kBackStep;
  if (taken == 0) difference_ *= kBackStep;
  const bool lost = steps_ >= kMostSteps || retreats_ > kMostBackSteps;
  StartRound(lost ? 0 : 2 * kStepsPerRound);
}

void Dilation::SerializeModel(Archive& archive) {
  archive(x_, basis_, slopes_, direction_, step_, difference_, penalty_, steps_, retreats_);
}

}  // namespace ravine::engine

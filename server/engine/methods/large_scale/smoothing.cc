#include "ravine/engine/methods/large_scale/smoothing.h"

#include <algorithm>
#include <numbers>

#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {
namespace {

// Lengths of a probe's whole offset, where the range of one variable is 2.
constexpr double kFirstWidth = 1;
constexpr double kMostWidth = 2;
constexpr double kLeastWidth = 1e-11;

// The slopes are noisy, so a step is a small share of Newton's, and momentum adds them up.
constexpr double kStepShare = 0.15;
constexpr double kMomentum = 0.85;
constexpr int kRoundsPerEpoch = 20;  // for the momentum to build up and die down
// The width is set so that the last few epochs together go about this many widths. A slow but
// steady drift then keeps it wide, since the minimum is still far off along some flat direction.
constexpr double kPathLength = 0.5;
constexpr double kPathMemory = 0.7;
constexpr double kMostChange = 2;  // of the width, in one epoch
constexpr int kMostIdleEpochs = 3;
constexpr int kTrialEpochs = 3;  // where it suits the kinks, each of these first ones gains

}  // namespace

Smoothing::Smoothing(Domain domain, uint64_t seed)
    : domain_(std::move(domain)),
      wave_(domain_.dimension()),
      random_(seed),
      signs_(domain_.dimension()),
      x_(AsVector(domain_.start)),
      velocity_(Eigen::VectorXd::Zero(x_.size())),
      width_(kFirstWidth),
      path_(velocity_),
      epoch_start_(x_) {
  const auto size = static_cast<double>(x_.size());
  for (int i = 0; i < x_.size(); ++i) {
    const double angle = 2 * std::numbers::pi * i / size;
    wave_[i] = (std::cos(angle) + std::sin(angle)) / std::sqrt(size);
  }
  StartGradient();
}

void Smoothing::StartGradient() {
  for (double& sign : signs_) sign = random_.Below(2) == 0 ? 1 : -1;
  StartRound(1 + 2 * x_.size());
}

Eigen::VectorXd Smoothing::Direction(int index) const {
  Eigen::VectorXd direction = signs_;
  for (Eigen::Index i = 0, phase = 0; i < x_.size(); ++i) {
    direction[i] *= wave_[phase];
    phase += phase + index < x_.size() ? index : index - x_.size();
  }
  return direction;
}

void Smoothing::WriteProbe(int index, std::span<double> point) const {
  AsMutableVector(point) = x_;
  if (index > 0)
    AsMutableVector(point) += (index % 2 == 1 ? width_ : -width_) * Direction((index - 1) / 2);
  domain_.Clip(point);
}

// Goes back half of the last step, which led to a failure.
void Smoothing::Retreat() {
  constexpr int kMostRetreats = 6;  // in a row; by then it is back where it was
  velocity_ /= 2;
  x_ -= velocity_;
  domain_.Clip(AsSpan(x_));
  ++retreats_ <= kMostRetreats ? StartGradient() : StartRound(0);
}

// A direction with a failed probe gets no slope.
void Smoothing::Advance(const std::vector<double>& values) {
  if (!std::isfinite(values[0])) return Retreat();
  retreats_ = 0;
  Eigen::VectorXd fall = Eigen::VectorXd::Zero(x_.size());
  double bend = 0;
  double tilt = 0;
  for (int i = 0; i < x_.size(); ++i) {
    const double up = values[1 + 2 * i] - values[0];
    const double down = values[2 + 2 * i] - values[0];
    if (!std::isfinite(up + down)) continue;
    fall += (down - up) / 2 * Direction(i);
    bend += up + down;
    tilt += std::abs(down - up) / 2;
  }
  // The tilt bounds the step where there is next to no curvature.
  const double curvature = std::max(bend, tilt) / static_cast<double>(x_.size());
  if (!std::isnormal(curvature) || !fall.allFinite()) return StartRound(0);
  velocity_ = kMomentum * velocity_ + kStepShare * width_ / curvature * fall;
  x_ += velocity_;
  domain_.Clip(AsSpan(x_));
  epoch_mean_ += values[0] / kRoundsPerEpoch;
  if (++rounds_ % kRoundsPerEpoch == 0) EndEpoch();
  const int patience = rounds_ <= kTrialEpochs * kRoundsPerEpoch ? 1 : kMostIdleEpochs;
  idle_epochs_ >= patience || width_ <= kLeastWidth ? StartRound(0) : StartGradient();
}

bool Smoothing::gave_up() const {
  constexpr double kNarrow = 1e-4;  // from here on, it is more likely rounding that stops it
  return width_ > kNarrow;
}

void Smoothing::EndEpoch() {
  constexpr double kDamping = 0.7;  // a power, since one epoch's way is partly chance
  path_ = kPathMemory * path_ + (x_ - epoch_start_) / width_;
  idle_epochs_ = epoch_mean_ < least_mean_ ? 0 : idle_epochs_ + 1;
  least_mean_ = std::min(least_mean_, std::exchange(epoch_mean_, 0));
  const double wanted = idle_epochs_ > 0 ? 0 : std::pow(path_.norm() / kPathLength, kDamping);
  const double change = std::clamp(wanted, 1 / kMostChange, kMostChange);
  width_ = std::min(change * width_, kMostWidth);
  velocity_ *= std::min(change, 1.0);
  epoch_start_ = x_;
}

void Smoothing::SerializeModel(Archive& archive) {
  archive(random_, signs_, x_, velocity_, width_, rounds_, path_, epoch_start_, epoch_mean_,
          least_mean_, idle_epochs_);
  if (archive.Version("smoothing", 2) >= 2) archive(retreats_);
}

}  // namespace ravine::engine

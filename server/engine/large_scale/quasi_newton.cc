#include "ravine/engine/large_scale/quasi_newton.h"

#include <algorithm>

#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

constexpr int kCurvatureLife = 25;  // iterations
constexpr double kWidestDifference = 1e-3;
constexpr double kFinestDifference = 1e-10;  // below it, the rounding of x itself takes over

}  // namespace

int QuasiNewton::Memory(int dimension) {
  return std::clamp(std::min(3 * dimension, 1'000'000 / dimension), 10, 600);
}

QuasiNewton::QuasiNewton(Domain domain)
    : domain_(std::move(domain)),
      x_(AsVector(domain_.start)),
      gradient_(VectorXd::Zero(x_.size())),
      curvatures_(VectorXd::Zero(x_.size())),
      inverse_(Memory(domain_.dimension())),
      since_curvatures_(kCurvatureLife) {
  StartGradient();
}

void QuasiNewton::StartGradient() {
  const bool twice = careful_ || since_curvatures_ >= kCurvatureLife;
  since_curvatures_ = twice ? 0 : since_curvatures_ + 1;
  probed_.resize(x_.size(), twice ? 2 : 1);
  for (int i = 0; i < x_.size(); ++i) {
    // Far enough for the curvature's term to stand clear of rounding, and no further.
    const double clear = curvatures_[i] > 0
                             ? std::sqrt((twice ? 1e5 : 1e2) * RoundingOf(value_) / curvatures_[i])
                             : kWidestDifference;
    double step = std::max(fineness_ * std::clamp(clear, kFinestDifference, kWidestDifference) *
                               std::max(std::abs(x_[i]), 1.0),
                           domain_.grain[i]);
    if (x_[i] + step > domain_.upper[i]) step = -step;
    probed_(i, 0) = x_[i] + step;
    if (twice)
      probed_(i, 1) = std::abs(x_[i] - step) > domain_.upper[i] ? x_[i] + 2 * step : x_[i] - step;
  }
  places_.clear();
  StartRound(1 + probed_.size());
}

VectorXd QuasiNewton::Along(double place) const {
  VectorXd point = x_ + place * direction_;
  domain_.Clip(AsSpan(point));
  return point;
}

void QuasiNewton::WriteProbe(int index, std::span<double> point) const {
  if (!places_.empty()) {
    AsMutableVector(point) = Along(places_[index]);
    return;
  }
  std::ranges::copy(AsSpan(x_), point.begin());
  if (index > 0)
    point[(index - 1) / probed_.cols()] =
        probed_((index - 1) / probed_.cols(), (index - 1) % probed_.cols());
}

void QuasiNewton::Advance(const std::vector<double>& values) {
  places_.empty() ? TakeGradient(values) : TakeLine(values);
}

// A variable whose probes failed gets no slope, and so stays where it is.
void QuasiNewton::Differentiate(const std::vector<double>& values, VectorXd& gradient) {
  for (int i = 0; i < x_.size(); ++i) {
    const auto offset = [&](int k) { return probed_(i, k) - x_[i]; };
    const auto slope = [&](int k) {
      return (values[1 + i * probed_.cols() + k] - value_) / offset(k);
    };
    if (probed_.cols() == 2) {
      const double curvature = 2 * (slope(0) - slope(1)) / (offset(0) - offset(1));
      if (std::isfinite(curvature)) {
        gradient[i] = slope(0) - curvature * offset(0) / 2;
        // The floors are for a curvature lost in rounding, and for a straight slope.
        curvatures_[i] =
            std::max({std::abs(curvature), 4 * RoundingOf(value_) / (offset(0) * offset(0)),
                      std::abs(gradient[i]) / 4, 1e-150});
        continue;
      }
    }
    const int side = probed_.cols() == 2 && !std::isfinite(slope(0)) ? 1 : 0;
    gradient[i] = std::isfinite(slope(side)) ? slope(side) - curvatures_[i] * offset(side) / 2 : 0;
  }
}

void QuasiNewton::TakeGradient(const std::vector<double>& values) {
  value_ = values[0];
  if (!std::isfinite(value_)) return StartRound(0);
  VectorXd gradient(x_.size());
  Differentiate(values, gradient);
  VectorXd free = VectorXd::Ones(x_.size());
  for (int i = 0; i < x_.size(); ++i) {
    if (x_[i] == (gradient[i] > 0 ? domain_.lower[i] : domain_.upper[i]) || curvatures_[i] == 0)
      free[i] = 0;
  }
  if (last_step_.size() > 0) inverse_.Learn(last_step_, (gradient - gradient_).cwiseProduct(free));
  last_step_.resize(0);
  gradient_ = gradient;

  const VectorXd diagonal = (free.array() > 0).select(curvatures_.cwiseInverse(), 0);
  direction_ = -inverse_.Times(gradient.cwiseProduct(free), &diagonal).cwiseProduct(free);
  const double longest = direction_.lpNorm<Eigen::Infinity>();
  if (!(longest > 0 && direction_.allFinite())) return Stumble();
  direction_ *= std::min(1.0, 2 * std::max(x_.lpNorm<Eigen::Infinity>(), 1.0) / longest);
  shortenings_ = 0;
  StartLine();
}

void QuasiNewton::StartLine() {
  line_ = LineSearch();
  line_.Add(0, {0, value_});
  places_ = {0.4, 1};
  StartRound(places_.size());
}

void QuasiNewton::TakeLine(const std::vector<double>& values) {
  for (size_t i = 0; i < values.size(); ++i) line_.Add(places_[i], {0, values[i]});
  // Downhill lies ahead, so if neither first step helped they were both too long.
  const bool overshot = values.size() == 2 && line_.best().place == 0;
  if (overshot && shortenings_++ < 6) {
    direction_ *= 0.1;
    return StartLine();
  }
  if (const std::optional<double> next = overshot ? std::nullopt : line_.Next()) {
    places_ = {*next};
    return StartRound(1);
  }
  const double gain = value_ - line_.best().fitness.value;
  const VectorXd reached = Along(line_.best().place);
  last_step_ = reached - x_;
  x_ = reached;
  value_ = line_.best().fitness.value;
  if (gain <= 10 * RoundingOf(value_) || last_step_.lpNorm<Eigen::Infinity>() < 1e-15)
    return Stumble();
  stumbles_ = 0;
  // A short step shows that the curvatures are out of date.
  if (shortenings_ > 1) since_curvatures_ = kCurvatureLife;
  StartGradient();
}

// Each remedy in turn: two-sided differences, then finer ones with a fresh memory, then the end.
void QuasiNewton::Stumble() {
  last_step_.resize(0);
  if (++stumbles_ >= 3 || fineness_ < 1e-3) return StartRound(0);
  if (std::exchange(careful_, true)) {
    inverse_.Forget();
    fineness_ *= 0.05;
  }
  StartGradient();
}

void QuasiNewton::SerializeModel(Archive& archive) {
  archive(x_, value_, gradient_, curvatures_, last_step_, inverse_, probed_, since_curvatures_,
          careful_, fineness_, stumbles_, direction_, line_, places_, shortenings_);
}

}  // namespace ravine::engine

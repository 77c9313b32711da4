#include "ravine/engine/methods/large_scale/quasi_newton.h"

#include <algorithm>

#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

constexpr int kCurvatureLife = 25;  // iterations
constexpr double kClearer = 100;    // a fall in rounding, after which lost curvatures may show

// A difference is as wide as it takes for the curvature's term to be so many roundings. A one-sided
// one only has to be corrected by it; a central one measures it, to five digits if it can.
constexpr double kOneSidedSignal = 1e2;
constexpr double kCentralSignal = 1e5;
// But not wider than balances rounding against a curvature that changes over this length.
constexpr double kRippleLength = 0.3;
// The widest difference, in double precision and with the coarsest values.
constexpr double kWidestExact = 1e-3;
constexpr double kWidestCoarse = 0.25;
// Below these, the rounding of x itself takes over.
constexpr double kFinestDouble = 1e-10;
constexpr double kFinestSingle = 1e-6;

constexpr double kShortTrial = 0.4;  // with 0 and 1, the three places of a line's first parabola
constexpr double kBacktrack = 0.1;
constexpr int kMostBacktracks = 6;
// Of the gain that the slope promises. With less, it is a kink's or noise's and not the function's.
constexpr double kLeastYield = 1e-5;
constexpr int kMostFailures = 3;
constexpr double kRefinement = 0.05;  // of the differences, at each recovery
constexpr double kFinestRefinement = 1e-3;

// Enough pairs for the whole Hessian of a few hundred variables, in at most 16 MB.
int Memory(int dimension) {
  return std::clamp(std::min(3 * dimension, 1'000'000 / dimension), 10, 600);
}

}  // namespace

QuasiNewton::QuasiNewton(Domain domain, const Precision& precision, bool ends_at_kinks)
    : domain_(std::move(domain)),
      precision_(precision),
      ends_at_kinks_(ends_at_kinks),
      x_(AsVector(domain_.start)),
      gradient_(VectorXd::Zero(x_.size())),
      curvatures_(VectorXd::Zero(x_.size())),
      inverse_(Memory(domain_.dimension())),
      since_curvatures_(kCurvatureLife) {
  StartRound(1);
}

double QuasiNewton::Difference(int variable, bool central) const {
  const double rounding = precision_.Rounding(value_);
  const double widest = value_ == 0 ? kWidestExact
                                    : std::clamp(10 * std::cbrt(rounding / std::abs(value_)),
                                                 kWidestExact, kWidestCoarse);
  double width = widest;
  if (curvatures_[variable] > 0) {
    const double square = rounding / curvatures_[variable];  // of the width that gives one rounding
    width = std::sqrt(kOneSidedSignal * square);
    if (central)
      width = std::max(width, std::min(std::sqrt(kCentralSignal * square),
                                       10 * std::cbrt(kRippleLength * square)));
  }
  const double finest = precision_.single() ? kFinestSingle : kFinestDouble;
  return std::max(
      fineness_ * std::clamp(width, finest, widest) * std::max(std::abs(x_[variable]), 1.0),
      domain_.grain[variable]);
}

void QuasiNewton::StartGradient() {
  const bool twice = central_ || since_curvatures_ >= kCurvatureLife ||
                     kClearer * precision_.Rounding(value_) < hidden_by_;
  since_curvatures_ = twice ? 0 : since_curvatures_ + 1;
  probed_.resize(x_.size(), twice ? 2 : 1);
  for (int i = 0; i < x_.size(); ++i) {
    double step = Difference(i, twice);
    if (x_[i] + step > domain_.upper[i]) step = -step;
    probed_(i, 0) = x_[i] + step;
    if (twice)
      probed_(i, 1) = std::abs(x_[i] - step) > domain_.upper[i] ? x_[i] + 2 * step : x_[i] - step;
  }
  places_.clear();
  // A descent may also stop dead at a kink. With many variables it more often pauses on rounding,
  // and a false alarm would cost far more.
  constexpr int kMostHalted = 200;
  const bool halted = failures_ > 0 && x_.size() <= kMostHalted;
  const bool watching = ends_at_kinks_ && (watch_.Due(value_) || halted);
  StartRound(1 + probed_.size() + (watching ? KinkWatch::kProbes : 0));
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
  if (index > probed_.size())
    return KinkWatch::MoveToProbe(domain_, index - 1 - static_cast<int>(probed_.size()), point);
  if (index > 0)
    point[(index - 1) / probed_.cols()] =
        probed_((index - 1) / probed_.cols(), (index - 1) % probed_.cols());
}

void QuasiNewton::Advance(const std::vector<double>& values) {
  if (!places_.empty()) return TakeLine(values);
  value_ = values[0];
  if (!std::isfinite(value_)) return StartRound(0);
  met_kinks_ = std::ssize(values) > 1 + probed_.size() &&
               KinkWatch::ShowKinks(std::span(values).last(KinkWatch::kProbes), value_,
                                    precision_.Rounding(value_));
  if (met_kinks_) return StartRound(0);
  probed_.size() == 0 ? StartGradient() : TakeGradient(values);
}

// A variable whose probes failed gets no slope, and so stays where it is.
void QuasiNewton::Differentiate(const std::vector<double>& values, VectorXd& gradient) {
  const double rounding = precision_.Rounding(value_);
  if (probed_.cols() == 2) hidden_by_ = 0;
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
        const double least = 4 * rounding / (offset(0) * offset(0));
        curvatures_[i] = std::max({std::abs(curvature), least, std::abs(gradient[i]) / 4, 1e-150});
        if (std::abs(curvature) < least) hidden_by_ = rounding;
        continue;
      }
    }
    const int side = probed_.cols() == 2 && !std::isfinite(slope(0)) ? 1 : 0;
    gradient[i] = std::isfinite(slope(side)) ? slope(side) - curvatures_[i] * offset(side) / 2 : 0;
  }
}

void QuasiNewton::TakeGradient(const std::vector<double>& values) {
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
  if (!(longest > 0 && direction_.allFinite())) return Recover();
  direction_ *= std::min(1.0, 2 * std::max(x_.lpNorm<Eigen::Infinity>(), 1.0) / longest);
  backtracks_ = 0;
  StartLine();
}

void QuasiNewton::StartLine() {
  line_ = LineSearch();
  line_.Add(0, {0, value_});
  places_ = {kShortTrial, 1};
  StartRound(places_.size());
}

void QuasiNewton::TakeLine(const std::vector<double>& values) {
  for (size_t i = 0; i < values.size(); ++i) line_.Add(places_[i], {0, values[i]});
  // Downhill lies ahead, so if neither first step helped they were both too long.
  const bool overshot = values.size() == 2 && line_.best().place == 0;
  if (overshot && backtracks_++ < kMostBacktracks) {
    direction_ *= kBacktrack;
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
  const double promised = -gradient_.dot(direction_) / std::pow(kBacktrack, backtracks_);
  const double least = std::max({2 * precision_.Rounding(value_),
                                 10 * Precision::DoubleRounding(value_), kLeastYield * promised});
  if (gain <= least || last_step_.lpNorm<Eigen::Infinity>() < 1e-15) return Recover();
  failures_ = 0;
  // A short step shows that the curvatures are out of date.
  if (backtracks_ > 1) since_curvatures_ = kCurvatureLife;
  StartGradient();
}

// Each remedy in turn: central differences, then finer ones with a fresh memory, then the end.
void QuasiNewton::Recover() {
  last_step_.resize(0);
  if (++failures_ >= kMostFailures || fineness_ < kFinestRefinement) return StartRound(0);
  if (std::exchange(central_, true)) {
    inverse_.Forget();
    fineness_ *= kRefinement;
  }
  StartGradient();
}

void QuasiNewton::SerializeModel(Archive& archive) {
  archive(x_, value_, gradient_, curvatures_, last_step_, inverse_, probed_, since_curvatures_,
          hidden_by_, central_, fineness_, failures_, direction_, line_, places_, backtracks_);
  if (ends_at_kinks_) archive(watch_, met_kinks_);
}

}  // namespace ravine::engine

#include "ravine/engine/methods/tuning/gauge.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace ravine::engine {
namespace {

Surrogate::Use UseFor(Quantity quantity, const Slice& slice) {
  using enum Surrogate::Use;
  if (!quantity.constraint) return kNoisyGiven;  // even undeclared noise must not narrow the bounds
  return slice.problem().settings.noisy ? kNoisyConstraint : kConstraint;
}

// The sum of its squared errors on results left out.
double SquaredMisses(const Surrogate& model) {
  return model.process().Misses(model.targets()).squaredNorm();
}

// Whether a model predicts clearly better than one that is blind to all that could be changed from
// the start. Its many length scales can fit luck, and the search then picks the luckiest setting.
bool SettingMatters(const Slice& slice, std::span<const Sample> samples, double squared_misses) {
  // The logarithm of a likelihood ratio. Pure noise in 2 to 20 variables seldom reaches it.
  constexpr double kClearly = 6;
  const Cube& cube = slice.cube();
  Surrogate blind(cube, Surrogate::Use::kNoisyGiven);
  for (const int axis : slice.ChangeableAxes()) blind.Ignore(cube, axis);
  blind.SetSamples(samples);
  blind.Fit(kFullFit);
  return static_cast<double>(samples.size()) / 2 * std::log(SquaredMisses(blind) / squared_misses) >
         kClearly;
}

}  // namespace

Gauge::Gauge(const Slice& slice, const std::vector<Result>& results, Quantity quantity)
    : cube_(slice.cube()),
      results_(results),
      model_(cube_, UseFor(quantity, slice)),
      reach_(StudentReach(std::max<int64_t>(std::ssize(results) - cube_.dimension(), 2))) {
  std::vector<Sample> samples;
  samples.reserve(results.size());
  double remoteness = 0;
  for (const Result& result : results) {
    const Outcome& outcome = result.outcome;
    samples.push_back({.unit = &result.unit,
                       .value = (quantity.constraint ? outcome.constraints
                                                     : outcome.objectives)[quantity.index]});
    remoteness += Remoteness(result.unit, &result);
  }
  model_.SetSamples(samples);
  model_.Fit(kFullFit);
  const double misses = SquaredMisses(model_);
  may_be_flat_ = !quantity.constraint && !SettingMatters(slice, samples, misses);
  // Noise, and the doubt that it leaves, account for this many times its variance in a miss.
  constexpr double kByNoise = 1.5;
  const double missed =
      misses - kByNoise * model_.process().noise() * static_cast<double>(results.size());
  if (remoteness > 0) roughness_ = std::max(missed, 0.0) / remoteness;
}

double Gauge::Remoteness(const Unit& unit, const Result* but) const {
  double nearest = INFINITY;
  for (const Result& result : results_) {
    if (&result != but) nearest = std::min(nearest, cube_.SquaredGap(unit, result.unit));
  }
  return nearest;
}

Estimate Gauge::At(const Unit& unit) const {
  const GaussianProcess::Prediction at = model_.process().Predict(unit);
  const double reach =
      reach_ * std::sqrt(at.deviation * at.deviation + roughness_ * Remoteness(unit));
  const Scale& scale = model_.scale();
  return {scale.Restore(at.mean), scale.Restore(at.mean - reach), scale.Restore(at.mean + reach)};
}

// The scale is bent, so the bounds are the extremes over an ellipse of the two beliefs.
Estimate Gauge::Fall(const Unit& from, const Unit& to) const {
  constexpr int kAngles = 64;
  const std::array units = {from, to};
  const Eigen::VectorXd means = model_.process().PredictMeans(units);
  Eigen::MatrixXd covariance = model_.process().Covariance(units);
  covariance(0, 0) += roughness_ * Remoteness(from);
  covariance(1, 1) += roughness_ * Remoteness(to);
  const double first = std::sqrt(std::max(covariance(0, 0), 0.0));
  const double shared = first > 0 ? covariance(0, 1) / first : 0;
  const double own = std::sqrt(std::max(covariance(1, 1) - shared * shared, 0.0));
  const auto fall = [&](double a, double b) {
    return model_.scale().Restore(means[0] + first * a) -
           model_.scale().Restore(means[1] + shared * a + own * b);
  };
  Estimate estimate{fall(0, 0), INFINITY, -INFINITY};
  if (may_be_flat_) estimate.lower = estimate.upper = 0;
  for (int i = 0; i < kAngles; ++i) {
    const double angle = 2 * std::numbers::pi * i / kAngles;
    const double value = fall(reach_ * std::cos(angle), reach_ * std::sin(angle));
    estimate.lower = std::min(estimate.lower, value);
    estimate.upper = std::max(estimate.upper, value);
  }
  return estimate;
}

}  // namespace ravine::engine

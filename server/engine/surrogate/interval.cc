#include "ravine/engine/surrogate/interval.h"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

#include "ravine/engine/surrogate/moments.h"

namespace ravine::engine {
namespace {

// An interval of `t` standard errors, with each end moved out by the Cornish-Fisher term for
// skewness (Johnson 1978). A dozen values often miss a long tail altogether, so each end allows for
// `hidden_skew` more than the sample shows.
Estimate SkewedInterval(std::span<const double> values, double t, double hidden_skew) {
  Moments moments;
  for (const double value : values) moments.Add(value);
  const auto n = static_cast<double>(values.size());
  const double deviation = moments.scatter / std::sqrt(n - 1);
  double skew = 0;
  for (const double value : values)
    skew += std::pow((value - moments.mean) / deviation, 3) * n / ((n - 1) * (n - 2));
  if (!std::isfinite(skew)) skew = 0;
  // The term is for large samples, and would dwarf the rest with Student's t for under six values.
  const double per_skew = (2 * std::pow(std::min(t, 2.6), 2) + 1) / (6 * std::sqrt(n));
  const auto reach = [&](double tail) {
    return deviation / std::sqrt(n) * (t + per_skew * std::max(tail + hidden_skew, 0.0));
  };
  return {moments.mean, moments.mean - reach(-skew), moments.mean + reach(skew)};
}

// In standard errors: the confidence sequence from Student's statistic, with a normal mixture over
// the size of the effect (Lai 1976; Wang and Ramdas 2023).
double AnytimeReach(double n) {
  constexpr double kError = 0.05;
  constexpr double kPrecision = 0.5;  // of the mixture; it suits effects of a deviation or two
  const double root = std::pow(kError * kError * kPrecision / (n + kPrecision), 1 / n);
  const double room = root * (n + kPrecision) - kPrecision;
  return room > 0 ? std::sqrt((n - 1) * (1 - root) * (n + kPrecision) / room) : INFINITY;
}

Estimate AnytimeInterval(std::span<const double> values, double hidden_skew) {
  const double reach = AnytimeReach(static_cast<double>(values.size()));
  if (std::isfinite(reach)) return SkewedInterval(values, reach, hidden_skew);
  Moments moments;
  for (const double value : values) moments.Add(value);
  return {moments.mean, -INFINITY, INFINITY};
}

// With 12 values this covers 93% on a lognormal of shape 1, and 91% if one value in 20 is ten
// deviations out. On Gaussian noise it covers 99%.
constexpr double kHiddenSkew = 1.5;

}  // namespace

Estimate EstimateMean(std::span<const double> values) {
  return SkewedInterval(values, StudentReach(std::ssize(values) - 1), kHiddenSkew);
}

Estimate EstimateDifference(std::span<const double> differences) {
  return SkewedInterval(differences, StudentReach(std::ssize(differences) - 1), kHiddenSkew / 3);
}

// These bounds are so much wider that they need less allowance for a hidden tail.
Estimate EstimateMeanAnytime(std::span<const double> values) {
  return AnytimeInterval(values, kHiddenSkew / 3);
}

Estimate EstimateDifferenceAnytime(std::span<const double> differences) {
  return AnytimeInterval(differences, 0);
}

double StudentReach(int64_t freedom) {
  return boost::math::quantile(boost::math::students_t(static_cast<double>(freedom)), 0.975);
}

}  // namespace ravine::engine

#include "ravine/engine/surrogate/interval.h"

#include <algorithm>
#include <boost/math/distributions/students_t.hpp>
#include <cmath>

#include "ravine/engine/surrogate/moments.h"

namespace ravine::engine {
namespace {

// Student's interval, with each end moved out by the Cornish-Fisher term for skewness (Johnson
// 1978). A dozen values often miss a long tail altogether, so each end allows for `hidden_skew`
// more than the sample shows.
Estimate SkewedInterval(std::span<const double> values, double hidden_skew) {
  Moments moments;
  for (const double value : values) moments.Add(value);
  const auto n = static_cast<double>(values.size());
  const double deviation = moments.scatter / std::sqrt(n - 1);
  double skew = 0;
  for (const double value : values)
    skew += std::pow((value - moments.mean) / deviation, 3) * n / ((n - 1) * (n - 2));
  if (!std::isfinite(skew)) skew = 0;
  const double t = boost::math::quantile(boost::math::students_t(n - 1), 0.975);
  // The term is for large samples, and would dwarf the rest with Student's t for under six values.
  const double per_skew = (2 * std::pow(std::min(t, 2.6), 2) + 1) / (6 * std::sqrt(n));
  const auto reach = [&](double tail) {
    return deviation / std::sqrt(n) * (t + per_skew * std::max(tail + hidden_skew, 0.0));
  };
  return {moments.mean, moments.mean - reach(-skew), moments.mean + reach(skew)};
}

}  // namespace

// With 12 values this covers 93% on a lognormal of shape 1, and 91% if one value in 20 is ten
// deviations out. On Gaussian noise it covers 99%.
Estimate EstimateMean(std::span<const double> values) { return SkewedInterval(values, 1.5); }

Estimate EstimateDifference(std::span<const double> differences) {
  return SkewedInterval(differences, 0.5);
}

}  // namespace ravine::engine

#include "ravine/engine/numerics/normal.h"

#include <algorithm>
#include <boost/math/special_functions/erf.hpp>
#include <cmath>
#include <numbers>

namespace ravine::engine {
namespace {

constexpr double kTail = -20;  // below it the asymptotic series are good to 1e-6

double Cdf(double z) { return std::erfc(-z / std::numbers::sqrt2) / 2; }

}  // namespace

double NormalQuantile(double probability) {
  using InDouble = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
  return -std::numbers::sqrt2 *
         boost::math::erfc_inv(2 * std::clamp(probability, 0x1p-53, 1 - 0x1p-53), InDouble());
}

double LogNormalDensity(double z) { return -z * z / 2 - 0.5 * std::log(2 * std::numbers::pi); }

double LogNormalCdf(double z) {
  if (z > kTail) return std::log(Cdf(z));
  const double inverse = 1 / (z * z);
  return LogNormalDensity(z) - std::log(-z) + std::log1p(inverse * (3 * inverse - 1));
}

double LogExpectedImprovement(double z) {
  if (z > kTail) return std::log(std::exp(LogNormalDensity(z)) + z * Cdf(z));
  const double inverse = 1 / (z * z);
  return LogNormalDensity(z) + std::log(inverse) + std::log1p(inverse * (15 * inverse - 3));
}

}  // namespace ravine::engine

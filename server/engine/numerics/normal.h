#pragma once

// Functions of the standard normal distribution.
namespace ravine::engine {

double NormalQuantile(double probability);

// These stay accurate far into the tails, where the plain forms underflow to a flat zero.
double LogNormalDensity(double z);
double LogNormalCdf(double z);
// ln E[max(z - N(0, 1), 0)]; see Ament et al. (2023).
double LogExpectedImprovement(double z);

}  // namespace ravine::engine

#pragma once

#include <span>
#include <vector>

#include "ravine/engine/outcome.h"

// How trp-ens adapts the degrees of freedom ν of its projections: Algorithms 2 to 4 of Sanyang and
// Kabán (2019). A smaller ν gives heavier tails and a wider search.
namespace ravine::engine {

inline constexpr double kLeastFreedom = 5;
inline constexpr double kMostFreedom = 1000;  // as good as Gaussian

// The step of AVS and of the 1/5 rule. It scales c = 1 + 6/(ν - 4) by 1/rate after a success and by
// rate otherwise, and goes back to 5 when ν would leave [5, 124].
double NextFreedom(double freedom, bool success, double rate);

// Whether more than a fifth of the ranks improved. Both lists are sorted, best first.
bool OverAFifthImproved(std::span<const Fitness> before, std::span<const Fitness> now);

// ADF: moves an ascending list of ν towards the one whose population had the best point.
void AdaptFreedoms(std::span<const Fitness> best_of_each, std::vector<double>& freedoms);

}  // namespace ravine::engine

#pragma once

#include <span>
#include <vector>

#include "ravine/engine/outcome.h"

namespace ravine::engine {

// Whether `a` is no worse in any objective and better in one.
bool Dominates(std::span<const double> a, std::span<const double> b);

// The outcomes' indices, in the order of Fitness. With several objectives the feasible go front by
// front, and within a front the least crowded first (Deb et al. 2002). Ties keep their order.
std::vector<int> Rank(const std::vector<const Outcome*>& outcomes);
// Each outcome's place in that order, between 0 and 1. Equal ones share theirs.
std::vector<double> Quantiles(const std::vector<const Outcome*>& outcomes);

}  // namespace ravine::engine

#pragma once

#include <span>
#include <vector>

#include "ravine/engine/outcome.h"

namespace ravine::engine {

// Whether `a` is no worse in any objective and better in one.
bool Dominates(std::span<const double> a, std::span<const double> b);

// The outcomes' indices, best first: the feasible ones, then the pruned by value, the infeasible by
// violation, and the failed. With several objectives the feasible go front by front, and within a
// front the least crowded first (Deb et al. 2002). Ties keep their order.
std::vector<int> Rank(const std::vector<const Outcome*>& outcomes);

// For keeping a best point. A pruned trial's value is not final, so it counts as a failure.
inline Fitness FinalFitness(const Outcome& outcome) {
  return outcome.pruned ? Fitness() : Fitness::Of(outcome);
}

}  // namespace ravine::engine

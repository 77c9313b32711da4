#pragma once

#include "ravine/engine/algorithm.h"

namespace ravine::engine {

// Has any optimiser keep the space's rules, if it has some. A point that breaks one is evaluated at
// its repair. So that the optimiser does not drift off over the flat ground outside, it is told
// that value with a penalty for the distance (Hansen et al. 2009, for bounds), or without
// `penalties` first observes the repair.
Plan RepairPoints(const Problem& problem, Plan plan, bool penalties = true);

}  // namespace ravine::engine

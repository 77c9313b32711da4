#pragma once

#include <memory>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// Has any optimiser keep the space's rules. A point that breaks one is evaluated at its repair, and
// `inner` is told that value with a penalty for the distance, so that it does not drift off over
// the flat ground outside (Hansen et al. 2009, for bounds).
std::unique_ptr<Optimizer> KeepRules(const Problem& problem, std::unique_ptr<Optimizer> inner);

}  // namespace ravine::engine

#pragma once

#include "ravine/engine/space.h"
#include "ravine/engine/surrogate/evidence.h"

namespace ravine::engine {

// Whether new results cannot be of the same function as old ones, as when a program has changed. A
// model of the old ones must be sure about the first objective at some of the new settings, and be
// wrong about all of those in the same direction.
bool Contradicts(const Space& space, const Evidence& old_results, const Evidence& new_results);

}  // namespace ravine::engine

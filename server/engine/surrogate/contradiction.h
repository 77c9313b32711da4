#pragma once

#include "ravine/engine/space.h"
#include "ravine/engine/surrogate/evidence.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {

// Whether new results cannot be of the same function as old ones, as when a program has changed. A
// model of the old ones must be sure about the first objective at some of the new settings, and be
// wrong about all of those in the same direction.
bool Contradicts(const Space& space, const Evidence& old_results, const Evidence& new_results);

// Whether several of `others` lie right beside `claim`, agree with each other, and are all far
// worse. It needs no model, so it is quick and serves for a single result.
bool RefutedByNeighbours(const Sample& claim, std::span<const Sample> others);

}  // namespace ravine::engine

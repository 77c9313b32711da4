#pragma once

#include "ravine/engine/space.h"
#include "ravine/engine/surrogate/evidence.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {

// Whether new results cannot be of the same function as old ones, as when a program has changed.
// Either the repeats of one setting differ far beyond their noise, or a model of the old results is
// wrong in the same direction at all the new settings that it is surest of, or the new results
// around the old best are all far worse.
bool Contradicts(const Space& space, const Evidence& old_results, const Evidence& new_results);

// Whether several of `others` lie right beside `claim`, agree with each other, and are all far
// worse. It needs no model, so it is quick and serves for a single result.
bool RefutedByNeighbours(const Sample& claim, std::span<const Sample> others);

}  // namespace ravine::engine

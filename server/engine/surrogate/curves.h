#pragma once

#include <span>

#include "ravine/engine/observation.h"
#include "ravine/engine/surrogate/cube.h"

// The model of learning curves: what the early values of a setting say about its result. It assumes
// no shape, and compares a setting only with others on the same rung.
namespace ravine::engine {

// Whether it was stopped before its result, with a curve to go by.
inline bool IsUnfinished(const Outcome& outcome) {
  return (outcome.pruned || outcome.partial) && !outcome.failed() && !outcome.curve.empty();
}

// Replaces the values of each unfinished outcome by estimates of its result, and marks it as
// partial. A pruned one is left as it is if no curve leads from its rung to a result. `units` are
// the settings.
void Extrapolate(const Cube& cube, std::span<const Unit* const> units,
                 std::span<Outcome* const> outcomes);
void Extrapolate(const Space& space, std::span<Observation> observations);

}  // namespace ravine::engine

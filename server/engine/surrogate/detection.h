#pragma once

#include "ravine/engine/space.h"
#include "ravine/engine/surrogate/evidence.h"

namespace ravine::engine {

// Whether an objective varies between measurements. Repeats settle that. Without any, it takes a
// scatter that no smooth function explains, and that does not fade between close neighbours; a
// function that is rough at every scale seen so far passes for noisy.
bool ShowsNoise(const Space& space, const Evidence& evidence, int objective);

}  // namespace ravine::engine

#pragma once

#include <cstdint>
#include <vector>

#include "ravine/engine/surrogate/beliefs.h"

namespace ravine::engine {

// When, in results, the search last made progress within the latest `window` of them; or, if it
// made none, the start of that window. Progress is a setting that no earlier one matches. Under
// noise it must also beat those from before the window by more than the doubt about it.
int64_t LastProgress(const Evidence& evidence, const Beliefs& beliefs, int64_t window);

}  // namespace ravine::engine

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/surrogate/beliefs.h"

namespace ravine::engine {

// Picks the setting that is most worth measuring again, or none if a repeat would change little.
// `pending` are the settings whose repeats are still out.
//
// With one objective that is the greatest knowledge gradient (Frazier, Powell and Dayanik 2009):
// how much better the chosen setting is expected to be for the measurement. With several, it is the
// member of the believed front whose place is least certain.
std::optional<int> NextInRace(const Evidence& evidence, const Beliefs& beliefs,
                              std::span<const int> pending);

}  // namespace ravine::engine

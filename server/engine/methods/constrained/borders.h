#pragma once

#include <memory>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// Tells `inner` the borders of the space's rules as further constraints; see Rules::borders.
// Repairs alone would hide from it where they lie, and it could not follow several at once.
std::unique_ptr<Optimizer> ShowBorders(Space space, std::unique_ptr<Optimizer> inner);

}  // namespace ravine::engine

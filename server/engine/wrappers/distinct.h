#pragma once

#include <memory>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// Whether a search is likely to return to the very same setting: the space is finite, or its only
// continuous parameters are conditional.
bool CanRepeat(const Space& space);

// Wraps an optimiser so that no point is evaluated twice. When `inner` returns to a point, it is
// told the known result; when it keeps returning, an unseen point goes out instead. The search of a
// finite space ends once every point has been handed out.
std::unique_ptr<Optimizer> KeepDistinct(const Problem& problem, std::unique_ptr<Optimizer> inner);

}  // namespace ravine::engine

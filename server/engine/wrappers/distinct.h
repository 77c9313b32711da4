#pragma once

#include <memory>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// Wraps an optimiser of a finite space so that no point is evaluated twice. When `inner` returns to
// a point, it is told the known result; when it keeps returning, an unseen point goes out instead.
// The search ends once every point has been handed out.
std::unique_ptr<Optimizer> KeepDistinct(const Problem& problem, std::unique_ptr<Optimizer> inner);

}  // namespace ravine::engine

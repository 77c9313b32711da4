#pragma once

#include <memory>

#include "ravine/engine/core/fidelity.h"
#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// Chooses the level of a fidelity for each trial. New settings come from `method`, which searches
// the other parameters, and enter on a low rung. Promising ones climb from there; see Promotion.
// The method has one summary for each setting.
std::unique_ptr<Optimizer> MakeLadder(const Fidelity& fidelity, const RunSettings& settings,
                                      std::unique_ptr<Optimizer> method);

}  // namespace ravine::engine

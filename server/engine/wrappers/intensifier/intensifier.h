#pragma once

#include <memory>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// Wraps any optimiser with RunSettings::noisy, ::stall and ::target.
//
// A noisy run goes in rounds, and with a budget there is one. `inner` explores; then the contenders
// are raced; and the last part is kept for fresh measurements of the winner, in pairs with the
// start. Batch::purpose says which is which.
std::unique_ptr<Optimizer> Supervise(const Problem& problem, std::unique_ptr<Optimizer> inner);

}  // namespace ravine::engine

#pragma once

#include <memory>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// Wraps a method with the intensifier, which decides what is measured next: a new setting from the
// method, or a known one again. It carries out RunSettings::noisy, ::simplify, ::stall and
// ::target.
//
// A run goes in rounds, and with a budget there is just one. The method has the first part of
// a round. The rest is shared among the policies of policy.h, in the order of their list. When a
// rule of stopping.h or the method itself ends the search, the policies still get their shares.
std::unique_ptr<Optimizer> Intensify(const Problem& problem, std::unique_ptr<Optimizer> method);

}  // namespace ravine::engine

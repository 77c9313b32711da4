#pragma once

#include <memory>

#include "ravine/engine/optimizer.h"
#include "ravine/engine/surrogate/verification.h"

namespace ravine::engine {

// In place of a search: proposes the claim's setting and the start in pairs, each pair in random
// order, until a Verification of their results decides.
std::unique_ptr<Optimizer> MakeVerifier(const Problem& problem, Claim claim);

}  // namespace ravine::engine

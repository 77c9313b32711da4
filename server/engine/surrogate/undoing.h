#pragma once

#include <vector>

#include "ravine/engine/surrogate/evidence.h"
#include "ravine/engine/surrogate/recommendation.h"

namespace ravine::engine {

// The changes of a setting, each with what undoing it would lose: as measured where the evidence
// has that very setting, and otherwise, if `by_model`, as the surrogate expects.
std::vector<Change> WeighChanges(const Space& space, const Evidence& evidence,
                                 const Candidate& chosen, bool by_model);

}  // namespace ravine::engine

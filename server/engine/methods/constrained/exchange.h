#pragma once

#include <memory>

#include "ravine/engine/methods/constrained/sqp.h"

namespace ravine::engine {

// Whether no variable is continuous, or has steps so small that it might as well be.
bool IsCoarse(const Space& space);

// The evaluations that MakeExchange takes before each gain.
int64_t PollSize(const Space& space);

// What `sqp` does in a coarse space, where no variable can make up for another's rounding. At a
// limit, any single change is then worse or infeasible, and a gain takes an exchange among several.
// So it polls each variable alone, and tries the combination that an AdditiveModel of those results
// favours. Numbers are polled a stride away, which halves down to one step, as in the proximity
// scaling of Hochbaum and Shanthikumar (1990).
std::unique_ptr<Optimizer> MakeExchange(const Problem& problem, const SqpOptions& options);

}  // namespace ravine::engine

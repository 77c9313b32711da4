#pragma once

#include "ravine/engine/core/rules/group.h"
#include "ravine/engine/core/rules/workspace.h"

namespace ravine::engine {

// Takes a random walk from a solution of the group, through others, towards a draw from the prior
// within the rules. It ends the marks of the workspace's valuation.
void Wander(const Group& group, Workspace& workspace);

}  // namespace ravine::engine

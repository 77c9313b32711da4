#pragma once

#include "ravine/engine/core/rules/group.h"
#include "ravine/engine/core/rules/workspace.h"

// Which method is used on a group of rules, and in what order.
namespace ravine::engine {

// Enough for any group that narrowing can guide, and a bound on the time that a harder one takes.
int64_t UsualEffort(const Group& group);

// Moves the point to a solution nearby, and leaves the pinned variables as they are. If it finds
// none, it returns false, and the group's variables may have any values.
bool Solve(const Group& group, int64_t effort, Workspace& workspace);

// The same for a solution from anywhere, as near to a draw from the prior as it can make it.
// Nothing may be pinned. It ends the marks of the workspace's valuation.
bool DrawSolution(const Group& group, Workspace& workspace);

// Draws all the group's variables from their priors, within their ranges.
void DrawEach(const Group& group, Workspace& workspace);

}  // namespace ravine::engine

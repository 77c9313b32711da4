#pragma once

#include "ravine/engine/core/rules/workspace.h"

namespace ravine::engine {

struct MendingOptions {
  int patience = 0;  // moves in a row that may bring no progress
  int64_t effort = 0;
  double random_share = 0;  // of moves that ignore their effect, to leave a local minimum
  int64_t few_levels = 6;   // a variable with no more than this tries them all
};

// Mends a condition one variable at a time, as WalkSAT does (Selman, Kautz and Cohen 1994): it
// picks a broken clause, and makes the change to it that leaves the least violation. Its work
// depends on what is broken, and not on the number of rules. Returns whether the condition holds;
// if not, the point is as it was.
bool Mend(int condition, const MendingOptions& options, Workspace& workspace);

}  // namespace ravine::engine

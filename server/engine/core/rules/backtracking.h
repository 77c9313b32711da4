#pragma once

#include "ravine/engine/core/rules/group.h"
#include "ravine/engine/core/rules/workspace.h"

namespace ravine::engine {

struct BacktrackingOptions {
  int64_t effort = 0;
  // A variable that cannot keep its value gets a random one, instead of the nearest.
  bool scatter = false;
};

enum class SearchEnd { kFound, kImpossible, kGaveUp };

// Gives the variables of a group their values one by one, in random order. Each keeps its present
// value if it can. After each, the ranges of the others are narrowed, and at a dead end the latest
// choices are taken back. The point changes only if a solution is found.
SearchEnd Backtrack(const Group& group, const BacktrackingOptions& options, Workspace& workspace);

}  // namespace ravine::engine

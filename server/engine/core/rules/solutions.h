#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/core/rules/workspace.h"

namespace ravine::engine {

// Every solution of a group of rules on discrete variables.
class Solutions {
 public:
  // There is no answer if they are too many to keep, or take more than `effort` to find.
  // `variables` are those of the condition `root`, parents first. `scratch` is as long as a point.
  static std::optional<Solutions> List(const Space& space, int root, std::span<const int> variables,
                                       int64_t effort, std::span<double> scratch,
                                       Workspace& workspace);

  // Moves to the nearest one that leaves the pinned variables as they are, if there is any.
  bool MoveToNearest(Workspace& workspace) const;
  // Moves to one that is drawn by the prior's weights. There must be one.
  void Draw(Workspace& workspace) const;

 private:
  void Add(const Valuation& at);
  void MoveTo(size_t solution, Valuation& at) const;

  std::vector<int> variables_;
  // A row for each solution, with NaN for an inactive variable.
  std::vector<double> values_;
  std::vector<double> units_;
  std::vector<double> weights_;  // of each solution and all before it
};

}  // namespace ravine::engine

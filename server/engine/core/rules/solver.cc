#include "ravine/engine/core/rules/solver.h"

#include <algorithm>

#include "ravine/engine/core/rules/backtracking.h"
#include "ravine/engine/core/rules/mending.h"
#include "ravine/engine/core/rules/projection.h"
#include "ravine/engine/core/rules/wandering.h"

namespace ravine::engine {
namespace {

// What rounding the discrete variables breaks, the continuous ones may mend.
bool ProjectAndRound(const Group& group, const ProjectionOptions& options, Workspace& workspace) {
  Valuation& at = workspace.at;
  if (!group.ordered) return false;
  Project(at, group.root, [&](int node) { return !workspace.Pinned(node); }, options);
  const auto continuous = [&](int node) {
    return workspace.network()[node].continuous && !workspace.Pinned(node);
  };
  if (group.continuous && !std::ranges::all_of(group.variables, continuous))
    Project(at, group.root, continuous, options);
  return at.Holds(group.root);
}

// For rules that narrowing says little about, such as curved equalities and dense clauses.
bool SearchFromAnywhere(const Group& group, int64_t effort, Workspace& workspace) {
  constexpr int kAttempts = 4;  // at least
  // WalkSAT does best with far more noise than would suit a numerical rule, so it varies.
  constexpr double kMostRandomShare = 0.4;
  constexpr int64_t kFewLevels = 64;
  const int patience = 20 + 10 * static_cast<int>(group.variables.size());
  for (const int64_t limit = workspace.work() + effort; workspace.work() < limit;) {
    const size_t mark = workspace.at.Mark();
    if (ProjectAndRound(group, {effort / kAttempts, &workspace.random}, workspace) ||
        Mend(group.root,
             {patience, effort / kAttempts, workspace.random.Uniform(0, kMostRandomShare),
              kFewLevels},
             workspace) ||
        ProjectAndRound(group, {}, workspace))
      return true;
    workspace.at.Undo(mark);
    DrawEach(group, workspace);
  }
  return false;
}

// Sorted draws are a draw from the prior under an order, which a random walk is slow to reach.
void SortAlongOrders(const Group& group, Valuation& at) {
  std::vector<double> values;
  values.reserve(group.variables.size());
  for (const int variable : group.variables) values.push_back(at.number(variable));
  bool sorted = false;
  for (size_t pass = 0; pass < values.size() && !std::exchange(sorted, true); ++pass) {
    for (const auto& [lesser, greater] : group.orders) {
      if (values[lesser] <= values[greater]) continue;
      std::swap(values[lesser], values[greater]);
      sorted = false;
    }
  }
  for (size_t i = 0; i < values.size(); ++i) at.Put(group.variables[i], values[i]);
  at.Update();
}

// Trying again is exact, and this many tries cost less than the walk that follows a search.
constexpr int kTries = 32;

// Keeps their values, or draws others, so that narrowing finds nothing against them.
bool DrawSwitches(const Group& group, Workspace& workspace) {
  Domains& domains = workspace.domains();
  domains.Allow(UsualEffort(group));
  for (int attempt = 0; attempt < kTries && !domains.spent(); ++attempt) {
    const size_t mark = domains.Mark();
    const bool possible = std::ranges::all_of(
        group.switches, [&](int node) { return domains.Fix(node, workspace.at.number(node)); });
    domains.Undo(mark);
    if (possible) return true;
    DrawEach(group, workspace);
  }
  return false;
}

bool DrawUnpinned(const Group& group, Workspace& workspace) {
  Valuation& at = workspace.at;
  for (int attempt = 0; attempt < kTries; ++attempt) {
    at.Forget();
    DrawEach(group, workspace);
    if (at.Holds(group.root)) return true;
  }
  if (!group.orders.empty()) {
    // The ranges of an order's variables differ once they are narrowed, so they are not used.
    for (const int variable : group.variables)
      at.Put(variable, workspace.network().variable(variable).Draw(workspace.random));
    SortAlongOrders(group, at);
  }
  const int64_t effort = UsualEffort(group);
  if (!at.Holds(group.root) &&
      Backtrack(group, {.effort = effort / 2, .scatter = true}, workspace) != SearchEnd::kFound &&
      !Solve(group, effort, workspace))
    return false;
  Wander(group, workspace);
  return true;
}

}  // namespace

int64_t UsualEffort(const Group& group) {
  // Under a long sum, fixing each variable can narrow all the others.
  return std::min<int64_t>(100'000 + 2000 * group.size, 50'000'000);
}

void DrawEach(const Group& group, Workspace& workspace) {
  for (const int variable : group.variables) {
    if (!workspace.Pinned(variable)) workspace.at.Put(variable, workspace.Draw(variable));
  }
  workspace.at.Update();
  workspace.at.AddWork(group.size);
}

bool Solve(const Group& group, int64_t effort, Workspace& workspace) {
  // A change that one rule passes on to the next shows no progress until the last. Past a few such
  // steps, and past the cost of some evaluations, backtracking is quicker.
  constexpr int kPatience = 4;
  const MendingOptions locally = {kPatience, 500 + 4 * group.size};
  if (workspace.at.Holds(group.root)) return true;
  if (group.solutions) return group.solutions->MoveToNearest(workspace);
  if (ProjectAndRound(group, {}, workspace) || Mend(group.root, locally, workspace)) return true;
  const SearchEnd end = Backtrack(group, {.effort = effort / 2}, workspace);
  if (end != SearchEnd::kGaveUp) return end == SearchEnd::kFound;
  return SearchFromAnywhere(group, effort / 2, workspace);
}

bool DrawSolution(const Group& group, Workspace& workspace) {
  if (group.solutions) {
    group.solutions->Draw(workspace);
    return true;
  }
  if (group.switches.empty() || !DrawSwitches(group, workspace))
    return DrawUnpinned(group, workspace);
  workspace.pinned.resize(workspace.network().dimension());
  for (const int node : group.switches)
    workspace.pinned[workspace.network().variable(node).index()] = true;
  const bool found = DrawUnpinned(group, workspace);
  workspace.pinned.clear();
  return found || DrawUnpinned(group, workspace);
}

}  // namespace ravine::engine

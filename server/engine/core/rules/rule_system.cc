#include "ravine/engine/core/rules/rule_system.h"

#include <algorithm>

#include "ravine/engine/core/rules/enumeration.h"
#include "ravine/engine/core/rules/solver.h"

namespace ravine::engine {
namespace {

// This is done whenever a session is loaded, so each step is kept to about a tenth of a second.
constexpr int64_t kEffortOfAllGroups = 10'000'000;
constexpr int64_t kEffortOfOneGroup = 3'000'000;
// The bounds of a chain of n rules settle in about n² revisions.
constexpr int64_t kEffortOfNarrowing = 30'000'000;

}  // namespace

RuleSystem::RuleSystem(const Space& box, Network network, std::span<const int> rules)
    : network_(std::move(network)),
      items_(box, network_, rules),
      groups_(SplitIntoGroups(items_.clauses(), box.Start(), network_)),
      narrowed_(network_),
      groups_by_node_(network_.size()) {
  int64_t size = 1;
  for (const Group& group : groups_) size += group.size;
  for (const Group& group : groups_) {
    for (const int variable : group.variables) groups_by_node_[variable] = &group;
    narrowed_.Allow(kEffortOfNarrowing * (group.size + 1) / size);
    empty_ = empty_ || !narrowed_.Fix(group.root, 1);
  }
  if (empty_) return;

  std::vector<double> point = box.Start();
  const std::vector<Group*> narrow = FindNarrowGroups(point);
  const int64_t effort =
      std::min(kEffortOfOneGroup, kEffortOfAllGroups / std::max<int64_t>(std::ssize(narrow), 1));
  for (const Group* group : narrow) ListSparseValues(*group, effort);
  if (empty_) return;
  narrowed_.Forget();
  Workspace workspace(narrowed_, point, /*seed=*/0);
  for (Group* group : narrow) {
    if (!group->continuous)
      group->solutions =
          Solutions::List(box, group->root, group->variables, effort, point, workspace);
  }
}

const Group* RuleSystem::GroupOf(int axis) const {
  const int node = network_.node_of(axis);
  return node < 0 ? nullptr : groups_by_node_[node];
}

// Those that few draws meet, or that have few settings at all. For the others, drawing again is
// cheaper than any list.
std::vector<Group*> RuleSystem::FindNarrowGroups(std::span<const double> point) {
  constexpr int kDraws = 16;
  constexpr int kMetIfWide = 4;
  constexpr double kFewSettings = 64;
  Workspace workspace(narrowed_, point, /*seed=*/0);
  std::vector<Group*> narrow;
  for (Group& group : groups_) {
    double settings = 1;
    for (const int variable : group.variables)
      settings *= static_cast<double>(network_.variable(variable).axis().levels);
    const bool few = !group.continuous && settings <= kFewSettings;
    int met = 0;
    for (int draw = 0; draw < kDraws && !few; ++draw) {
      workspace.at.Forget();
      DrawEach(group, workspace);
      met += workspace.at.Holds(group.root) ? 1 : 0;
    }
    if (met < kMetIfWide) narrow.push_back(&group);
  }
  return narrow;
}

// One variable's list can make another's short enough to find, so those that fail get a second
// turn.
void RuleSystem::ListSparseValues(const Group& group, int64_t effort) {
  constexpr size_t kMostValues = 4096;
  std::vector<int> waiting = group.sparse;
  for (int turn = 0; turn < 2 && !empty_; ++turn) {
    const int64_t share = effort / 2 / std::max<int64_t>(std::ssize(waiting), 1);
    const auto listed = [&](int variable) {
      narrowed_.Allow(share);
      std::optional<std::vector<double>> values =
          empty_ ? std::nullopt : ListValues(narrowed_, variable, kMostValues);
      if (!values) return false;
      narrowed_.Allow(share);
      empty_ = values->empty() || !narrowed_.Narrow(variable, values->front(), values->back());
      if (!empty_) network_.variable(variable).Restrict(*std::move(values));
      return true;
    };
    if (std::erase_if(waiting, listed) == 0) return;
  }
}

}  // namespace ravine::engine

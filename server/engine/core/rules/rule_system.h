#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/core/rules/domains.h"
#include "ravine/engine/core/rules/group.h"
#include "ravine/engine/core/rules/item_rules.h"

namespace ravine::engine {

// What can be worked out about some rules before any point is given: their groups, the ranges that
// they leave, and all solutions of the groups that have few. Immutable and thread-safe.
class RuleSystem {
 public:
  // `rules` are conditions in `network`, which is over the space `box`.
  RuleSystem(const Space& box, Network network, std::span<const int> rules);
  RuleSystem(const RuleSystem&) = delete;
  RuleSystem& operator=(const RuleSystem&) = delete;

  const Network& network() const { return network_; }
  const ItemRules& items() const { return items_; }
  const std::vector<Group>& groups() const { return groups_; }
  const Domains& narrowed() const { return narrowed_; }
  // True only if that is certain. Nothing else may then be asked of it.
  bool empty() const { return empty_; }
  // Null if no rule depends on this axis.
  const Group* GroupOf(int axis) const;

 private:
  std::vector<Group*> FindNarrowGroups(std::span<const double> point);
  void ListSparseValues(const Group& group, int64_t effort);

  Network network_;
  ItemRules items_;
  std::vector<Group> groups_;
  Domains narrowed_;
  std::vector<const Group*> groups_by_node_;
  bool empty_ = false;
};

}  // namespace ravine::engine

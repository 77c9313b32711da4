#include "ravine/engine/core/rules/item_rules.h"

#include <algorithm>
#include <map>
#include <numeric>
#include <queue>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/core/rules/group.h"

namespace ravine::engine {
namespace {

// Whether it compares the positions of two items of one permutation.
bool IsPrecedence(const Network& network, int clause) {
  const Node& node = network[clause];
  const auto position = [&](int operand) {
    return network[operand].kind == Node::Kind::kVariable &&
           network.variable(operand).axis().item && network.variable(operand).axis().ordered;
  };
  const auto parameter = [&](int side) {
    return network.variable(node.operands[side]).axis().parameter;
  };
  return (node.kind == Node::Kind::kBelow || node.kind == Node::Kind::kAtMost) &&
         std::ranges::all_of(node.operands, position) && node.operands[0] != node.operands[1] &&
         parameter(0) == parameter(1);
}

}  // namespace

ItemRules::ItemRules(const Space& box, Network& network, std::span<const int> rules)
    : box_(box), clauses_(rules.begin(), rules.end()) {
  if (!box.arranged()) return;
  placed_.resize(box.dimension());
  std::vector<int> precedences;
  clauses_.clear();
  for (const int clause : ClausesOf(network, rules))
    (IsPrecedence(network, clause) ? precedences : clauses_).push_back(clause);
  MarkPlaced(network);
  SplitPrecedences(network, precedences);
  for (const Arrangement& arrangement : box.arrangements()) KeepConsistent(arrangement, network);
}

// A node's operands come before it, and a variable's operand is its condition.
void ItemRules::MarkPlaced(const Network& network) {
  std::vector<bool> used(network.size());
  for (const int clause : clauses_) used[clause] = true;
  for (int node = network.size() - 1; node >= 0; --node) {
    if (!used[node]) continue;
    for (const int operand : network[node].operands) used[operand] = true;
    if (network[node].kind == Node::Kind::kVariable && network.variable(node).axis().item)
      placed_[network.variable(node).index()] = true;
  }
}

// A chain with a placed item goes to the solver whole.
void ItemRules::SplitPrecedences(const Network& network, std::span<const int> clauses) {
  const auto axis = [&](int clause, int side) {
    return network.variable(network[clause].operands[side]).index();
  };
  std::vector<int> leaders(box_.dimension());
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto leader = [&](int index) {
    while (leaders[index] != index) index = leaders[index] = leaders[leaders[index]];
    return index;
  };
  for (const int clause : clauses) leaders[leader(axis(clause, 0))] = leader(axis(clause, 1));
  std::map<int, std::vector<int>> joined;
  for (const int clause : clauses) joined[leader(axis(clause, 0))].push_back(clause);
  for (const auto& [first, members] : joined) {
    Chain chain;
    for (const int clause : members)
      chain.axes.insert(chain.axes.end(), {axis(clause, 0), axis(clause, 1)});
    std::ranges::sort(chain.axes);
    chain.axes.erase(std::ranges::unique(chain.axes).begin(), chain.axes.end());
    if (std::ranges::any_of(chain.axes, [&](int index) { return placed_[index]; })) {
      for (const int index : chain.axes) placed_[index] = true;
      clauses_.insert(clauses_.end(), members.begin(), members.end());
      continue;
    }
    const auto place = [&](int index) {
      return std::ranges::lower_bound(chain.axes, index) - chain.axes.begin();
    };
    for (const int clause : members)
      chain.precedences.emplace_back(place(axis(clause, 0)), place(axis(clause, 1)));
    std::ranges::sort(chain.precedences);
    chains_.push_back(std::move(chain));
  }
}

void ItemRules::KeepConsistent(const Arrangement& arrangement, Network& network) {
  using enum Node::Kind;
  Node::Indices variables;
  for (int axis = arrangement.first; axis < arrangement.first + arrangement.size; ++axis) {
    if (placed_[axis]) variables.push_back(network.node_of(axis));
  }
  const auto require = [&](Node::Kind relation, int left, int right) {
    clauses_.push_back(
        network.Add({.kind = relation, .if_inactive = true, .operands = {left, right}}));
  };
  const auto count = static_cast<int>(variables.size());
  if (arrangement.permutation && count > limits::kPlacedItems) {
    status_ = Invalid("rules: they say more of ", count, " items of ",
                      Quote(box_.parameters()[arrangement.parameter].name),
                      " than which comes first; the limit is ", limits::kPlacedItems);
  } else if (arrangement.permutation) {
    for (int i = 0; i < count; ++i) {
      for (int j = 0; j < i; ++j) require(kUnequal, variables[j], variables[i]);
    }
  } else if (count > 0) {
    const int sum = network.Add({.kind = kAdd, .operands = variables});
    const auto constant = [&](int value) { return network.Add({.constant = 1.0 * value}); };
    const int fewest = arrangement.fewest - (arrangement.size - count);
    if (fewest > 0) require(kAtMost, constant(fewest), sum);
    if (arrangement.most < count) require(kAtMost, sum, constant(arrangement.most));
  }
}

bool ItemRules::InOrder(std::span<const double> point) const {
  if (chains_.empty()) return true;
  const std::vector<bool> active = box_.Active(point);
  return std::ranges::all_of(chains_,
                             [&](const Chain& chain) { return InOrder(chain, point, active); });
}

bool ItemRules::InOrder(const Chain& chain, std::span<const double> point,
                        const std::vector<bool>& active) const {
  return !active[box_.axes()[chain.axes[0]].parameter] ||
         std::ranges::all_of(chain.precedences, [&](const Precedence& pair) {
           return point[chain.axes[pair.first]] < point[chain.axes[pair.second]];
         });
}

bool ItemRules::Settle(std::span<double> point, Random& random,
                       const std::vector<bool>& pinned) const {
  if (!box_.arranged()) return true;
  for (const Arrangement& arrangement : box_.arrangements()) {
    if (arrangement.IsLegal(point)) continue;
    arrangement.permutation ? FillOrder(arrangement, point)
                            : FillSubset(arrangement, point, random);
  }
  const std::vector<bool> active = box_.Active(point);
  return std::ranges::all_of(chains_, [&](const Chain& chain) {
    return !pinned.empty() && pinned[chain.axes[0]] ? InOrder(chain, point, active)
                                                    : Sort(chain, point);
  });
}

// The other items keep their order, in the positions that are left.
void ItemRules::FillOrder(const Arrangement& order, std::span<double> point) const {
  std::vector<int> items(order.size, -1);
  std::vector<int> others;
  for (const int item : order.Items(point)) {
    // Placed items can share a position only while the parameter is inactive.
    int& place = items[static_cast<int>(point[order.first + item])];
    if (placed_[order.first + item] && place < 0) {
      place = item;
    } else {
      others.push_back(item);
    }
  }
  for (auto next = others.begin(); int& item : items) {
    if (item < 0) item = *next++;
  }
  order.SetItems(items, point);
}

// The other items that leave or join are drawn at random.
void ItemRules::FillSubset(const Arrangement& subset, std::span<double> point,
                           Random& random) const {
  for (int axis = subset.first; axis < subset.first + subset.size; ++axis) {
    if (!placed_[axis]) point[axis] = std::lerp(point[axis], 0.5, random.Uniform(0.1, 0.9));
  }
  subset.FromKeys(point);
}

// Kahn's topological sort, which takes the earliest item that is ready. The items share out the
// positions that they had, so no other item moves.
bool ItemRules::Sort(const Chain& chain, std::span<double> point) {
  std::vector<double> positions;
  positions.reserve(chain.axes.size());
  for (const int axis : chain.axes) positions.push_back(point[axis]);
  std::vector<int> waiting(chain.axes.size());
  for (const auto& [earlier, later] : chain.precedences) ++waiting[later];
  using Ready = std::pair<double, int>;
  std::priority_queue<Ready, std::vector<Ready>, std::greater<>> ready;
  for (int i = 0; i < std::ssize(waiting); ++i) {
    if (waiting[i] == 0) ready.emplace(positions[i], i);
  }
  std::ranges::sort(positions);
  for (const double position : positions) {
    if (ready.empty()) return false;
    const int next = ready.top().second;
    ready.pop();
    point[chain.axes[next]] = position;
    for (const auto& [earlier, later] :
         std::ranges::equal_range(chain.precedences, next, {}, &Precedence::first)) {
      if (--waiting[later] == 0) ready.emplace(point[chain.axes[later]], later);
    }
  }
  return true;
}

}  // namespace ravine::engine

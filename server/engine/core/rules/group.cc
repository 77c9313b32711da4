#include "ravine/engine/core/rules/group.h"

#include <algorithm>
#include <numeric>

#include "absl/container/flat_hash_map.h"
#include "ravine/engine/core/rules/valuation.h"

namespace ravine::engine {
namespace {

void AddClauses(const Network& network, int condition, std::vector<int>& clauses) {
  if (network[condition].kind != Node::Kind::kAll) return clauses.push_back(condition);
  for (const int part : network[condition].operands) AddClauses(network, part, clauses);
}

// What the nodes above a node do with it.
struct Usage {
  bool used = false;
  bool optional = false;   // it is an alternative, or it is counted
  bool equated = false;    // it goes into an equality
  bool sparse = false;     // see Group::sparse
  bool activates = false;  // it goes into the condition of a variable
};

std::vector<Usage> FindUsage(const Network& network, std::span<const int> clauses) {
  using enum Node::Kind;
  std::vector<Usage> usage(network.size());
  for (const int clause : clauses) usage[clause].used = true;
  for (int index = network.size() - 1; index >= 0; --index) {
    const Node& node = network[index];
    const Usage own = usage[index];
    if (!own.used) continue;
    const bool curved = node.kind == kMultiply || node.kind == kDivide || node.kind == kPower ||
                        (node.kind >= kSqrt && node.kind <= kExp);
    for (const int operand : node.operands) {
      Usage& below = usage[operand];
      below.used = true;
      below.optional |= own.optional || node.kind != kAll;
      below.activates |= own.activates || node.kind == kVariable;
      below.equated |= own.equated || node.kind == kEqual;
      below.sparse |=
          own.sparse || node.kind == kModulo || node.kind == kAny || (own.equated && curved);
    }
  }
  return usage;
}

// For each node that the clauses use, one node that stands for all those joined to it by variables.
// A node that is the same at every point joins nothing.
std::vector<int> FindLeaders(const Network& network, const std::vector<Usage>& usage) {
  std::vector<int> leaders(network.size());
  std::iota(leaders.begin(), leaders.end(), 0);
  const auto leader = [&](int node) {
    while (leaders[node] != node) node = leaders[node] = leaders[leaders[node]];
    return node;
  };
  std::vector<bool> varies(network.size());
  for (int node = 0; node < network.size(); ++node) {
    if (!usage[node].used) continue;
    varies[node] =
        network[node].kind == Node::Kind::kVariable && network.variable(node).axis().levels != 1;
    for (const int operand : network[node].operands) {
      if (!varies[operand]) continue;
      varies[node] = true;
      leaders[leader(operand)] = leader(node);
    }
  }
  for (int node = 0; node < network.size(); ++node) leaders[node] = leader(node);
  return leaders;
}

void Describe(const Network& network, int index, const Usage& usage, Group& group) {
  const Node& node = network[index];
  group.size += 1 + std::ssize(node.operands);
  if (node.is_comparison() && node.continuous && usage.optional)
    group.alternatives.push_back(index);
  if (node.kind != Node::Kind::kVariable) return;
  const Axis& axis = network.variable(index).axis();
  if (axis.levels == 1) return;
  group.variables.push_back(index);
  group.continuous |= !axis.discrete();
  group.ordered |= axis.ordered;
  if (usage.sparse && axis.levels > 2) group.sparse.push_back(index);
  if (axis.discrete() && (!axis.ordered || usage.activates)) group.switches.push_back(index);
}

bool HasEqualityToSwitch(const Group& group, const std::vector<Usage>& usage) {
  return std::ranges::any_of(group.variables, [&](int node) {
    return usage[node].equated && !std::ranges::binary_search(group.switches, node);
  });
}

bool SamePrior(const Axis& a, const Axis& b) {
  return a.bounded() &&
         std::tie(a.lower, a.upper, a.step, a.log) == std::tie(b.lower, b.upper, b.step, b.log);
}

// However it is written, as in a < b or b - a >= 2.
void AddOrder(Valuation& at, int clause, Group& group) {
  const Network& network = at.network();
  if (network[clause].kind != Node::Kind::kAtMost && network[clause].kind != Node::Kind::kBelow)
    return;
  Valuation::Gradient gradient;
  at.AddGradient(clause, gradient);
  if (gradient.size() != 2 || gradient[0].second * gradient[1].second >= 0) return;
  if (gradient[0].second < 0) std::swap(gradient[0], gradient[1]);
  const int lesser = gradient[0].first;
  const int greater = gradient[1].first;
  if (lesser == greater ||
      !SamePrior(network.variable(lesser).axis(), network.variable(greater).axis()))
    return;
  const size_t mark = at.Mark();
  at.Set(lesser, at.number(greater));
  const bool tight = at.Excess(clause) >= 0;  // unlike a <= b + 5
  at.Undo(mark);
  const auto place = [&](int node) {
    return std::ranges::lower_bound(group.variables, node) - group.variables.begin();
  };
  if (tight) group.orders.emplace_back(place(lesser), place(greater));
}

}  // namespace

std::vector<int> ClausesOf(const Network& network, std::span<const int> rules) {
  std::vector<int> clauses;
  for (const int rule : rules) AddClauses(network, rule, clauses);
  std::ranges::sort(clauses);
  clauses.erase(std::unique(clauses.begin(), clauses.end()), clauses.end());
  return clauses;
}

std::vector<Group> SplitIntoGroups(std::span<const int> rules, std::span<const double> point,
                                   Network& network) {
  const std::vector<int> clauses = ClausesOf(network, rules);
  const std::vector<Usage> usage = FindUsage(network, clauses);
  const std::vector<int> leaders = FindLeaders(network, usage);

  absl::flat_hash_map<int, size_t> places;  // by leader
  std::vector<Node::Indices> members;
  for (const int clause : clauses) {
    const auto [place, fresh] = places.try_emplace(leaders[clause], members.size());
    if (fresh) members.emplace_back();
    members[place->second].push_back(clause);
  }
  std::vector<Group> groups(members.size());
  for (int node = 0; node < network.size(); ++node) {
    if (const auto place = places.find(leaders[node]); place != places.end())
      Describe(network, node, usage[node], groups[place->second]);
  }
  Valuation at(network, point);
  for (const int clause : clauses) AddOrder(at, clause, groups[places[leaders[clause]]]);
  for (size_t i = 0; i < groups.size(); ++i) {
    if (!HasEqualityToSwitch(groups[i], usage)) groups[i].switches.clear();
    groups[i].root = members[i].size() == 1
                         ? members[i][0]
                         : network.Add({.kind = Node::Kind::kAll, .operands = members[i]});
  }
  return groups;
}

}  // namespace ravine::engine

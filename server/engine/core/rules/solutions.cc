#include "ravine/engine/core/rules/solutions.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/core/rules/enumeration.h"

namespace ravine::engine {

std::optional<Solutions> Solutions::List(const Space& space, int root,
                                         std::span<const int> variables, int64_t effort,
                                         std::span<double> scratch, Workspace& workspace) {
  // Finding the nearest reads them all, which at this size takes as long as a search would.
  constexpr size_t kMostValues = 30'000;
  const Network& network = workspace.network();
  Solutions solutions;
  solutions.variables_.assign(variables.begin(), variables.end());
  std::vector<int> axes;
  for (const int variable : variables) {
    axes.push_back(network.variable(variable).index());
    scratch[axes.back()] = network.variable(variable).axis().lower;
  }
  Valuation& at = workspace.at;
  const auto canonical = [&](int variable) {
    return at[variable].active || at.number(variable) == network.variable(variable).axis().lower;
  };
  const auto visit = [&] {
    const size_t mark = at.Mark();
    for (size_t i = 0; i < axes.size(); ++i) at.Put(variables[i], scratch[axes[i]]);
    at.Update();
    workspace.domains().AddWork(static_cast<int64_t>(at.Mark() - mark));
    if (at.Holds(root) && std::ranges::all_of(variables, canonical)) solutions.Add(at);
    at.Undo(mark);
    return solutions.values_.size() <= kMostValues;
  };
  workspace.domains().Allow(effort);
  if (Walk(workspace.domains(), {space, axes}, scratch, visit) != WalkEnd::kComplete)
    return std::nullopt;
  return solutions;
}

void Solutions::Add(const Valuation& at) {
  double weight = 1;
  for (const int node : variables_) {
    const Variable& variable = at.network().variable(node);
    const bool active = at[node].active;
    values_.push_back(active ? at.number(node) : NAN);
    units_.push_back(active ? variable.axis().ToUnit(at.number(node)) : NAN);
    if (active) weight *= variable.Probability(at.number(node));
  }
  // Over a thousand variables the product is rounded to zero.
  weight = std::max(weight, std::numeric_limits<double>::min());
  weights_.push_back(weight + (weights_.empty() ? 0 : weights_.back()));
}

bool Solutions::MoveToNearest(Workspace& workspace) const {
  struct Target {
    double unit;
    double least_cost;  // of changing it at all
  };
  std::vector<Target> targets;
  for (const int node : variables_) {
    const Axis& axis = workspace.network().variable(node).axis();
    targets.push_back({axis.ToUnit(workspace.at.number(node)), workspace.Pinned(node) ? INFINITY
                                                               : axis.ordered         ? 0.0
                                                                                      : 1.0});
  }
  double least = INFINITY;
  size_t nearest = 0;
  int64_t ties = 0;
  for (size_t row = 0; row < weights_.size(); ++row) {
    double distance = 0;
    for (size_t i = 0; i < targets.size() && distance <= least; ++i) {
      const double step = units_[row * targets.size() + i] - targets[i].unit;
      if (std::abs(step) > 0) distance += std::max(step * step, targets[i].least_cost);
    }
    if (distance < least) std::tie(least, ties) = std::pair(distance, 0);
    if (distance == least && workspace.random.Below(++ties) == 0) nearest = row;
  }
  workspace.at.AddWork(std::ssize(weights_));
  if (least < INFINITY) MoveTo(nearest, workspace.at);
  return least < INFINITY;
}

void Solutions::Draw(Workspace& workspace) const {
  const double drawn = workspace.random.Uniform() * weights_.back();
  MoveTo(std::upper_bound(weights_.begin(), weights_.end() - 1, drawn) - weights_.begin(),
         workspace.at);
}

void Solutions::MoveTo(size_t solution, Valuation& at) const {
  for (size_t i = 0; i < variables_.size(); ++i) {
    if (const double value = values_[solution * variables_.size() + i]; !std::isnan(value))
      at.Put(variables_[i], value);
  }
  at.Update();
}

}  // namespace ravine::engine

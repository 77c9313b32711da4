#include "ravine/engine/core/rules/mending.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace ravine::engine {
namespace {

using Candidates = absl::InlinedVector<double, 8>;

class Mender {
 public:
  Mender(int root, int64_t few_levels, Workspace& workspace)
      : root_(root),
        few_levels_(few_levels),
        workspace_(workspace),
        network_(workspace.network()),
        at_(workspace.at) {}

  void Move(bool at_random) {
    constexpr int kPicks = 4;  // variables of the clause that are tried
    int clause = root_;
    while (network_[clause].kind == Node::Kind::kAll) clause = BrokenPart(clause);
    std::optional<std::tuple<double, double, int, double>> best;  // violation, distance, and move
    absl::InlinedVector<int, kPicks + 1> tried = {last_moved_};
    for (int pick = 0; pick < kPicks; ++pick) {
      int comparison = clause;
      while (network_[comparison].kind >= Node::Kind::kAll) comparison = BrokenPart(comparison);
      const int variable = AnyVariable(comparison);
      if (variable < 0 || workspace_.Pinned(variable) || std::ranges::count(tried, variable) > 0)
        continue;
      tried.push_back(variable);
      const double present = at_.number(variable);
      const double width = network_.variable(variable).Width(present);
      for (const double value : ValuesToTry(comparison, variable)) {
        if (value == present) continue;
        const std::tuple move(
            at_random ? workspace_.random.Uniform() : ViolationAt(variable, value),
            std::abs(value - present) / width * workspace_.random.Uniform(1, 2), variable, value);
        if (!best || move < *best) best = move;
      }
    }
    last_moved_ = best ? std::get<2>(*best) : -1;
    if (best) at_.Set(last_moved_, std::get<3>(*best));
  }

 private:
  int BrokenPart(int condition) {
    absl::InlinedVector<int, Network::kMostOperands> broken;
    for (const int part : network_[condition].operands) {
      if (!at_.Holds(part)) broken.push_back(part);
    }
    at_.AddWork(std::ssize(network_[condition].operands));
    return broken[workspace_.random.Below(std::ssize(broken))];
  }

  // Now and then it is a parent, which can make the variable inactive. It is -1 if the way down
  // ends at constants.
  int AnyVariable(int node) {
    constexpr double kParentShare = 0.2;
    for (;; at_.AddWork(1)) {
      const Node::Indices& operands = network_[node].operands;
      if (network_[node].kind == Node::Kind::kVariable &&
          (operands.empty() || (at_[node].active && workspace_.random.Uniform() > kParentShare)))
        return network_.variable(node).axis().levels == 1 ? -1 : node;
      if (operands.empty()) return -1;
      const int64_t place = workspace_.random.Below(std::ssize(operands));
      const bool constant = network_[operands[place]].kind == Node::Kind::kConstant;
      node = operands[constant ? (place + 1) % operands.size() : place];
    }
  }

  // All of a few values. Of many, a random one, and those around the present one and around where
  // the comparison turns.
  Candidates ValuesToTry(int comparison, int node) {
    constexpr double kOvershoot = 1 + 1e-6;  // to get past rounding
    const Variable& variable = network_.variable(node);
    const Axis& axis = variable.axis();
    Candidates values;
    if (axis.discrete() && axis.levels <= few_levels_) {
      for (int64_t level = 0; level < axis.levels; ++level) values.push_back(axis.ValueAt(level));
      return values;
    }
    const double present = at_.number(node);
    const Range& range = workspace_.range(node);
    const auto add = [&](double value) {
      value = std::clamp(value, range.low, range.high);
      if (!std::isnan(value) && std::ranges::count(values, value) == 0) values.push_back(value);
    };
    add(workspace_.Draw(node));
    const double step = -at_.Excess(comparison) / at_.Slope(comparison, node);
    const bool equality = network_[comparison].kind == Node::Kind::kEqual;
    if (!axis.discrete()) {
      if (std::isfinite(step)) add(present + step * (equality ? 1 : kOvershoot));
      return values;
    }
    for (const double centre : {present, std::isfinite(step) ? present + step : present}) {
      const double nearest = variable.Nearest(centre);
      if (nearest != present) add(nearest);
      add(variable.AtOrAbove(std::nextafter(nearest, INFINITY)));
      add(variable.AtOrBelow(std::nextafter(nearest, -INFINITY)));
    }
    return values;
  }

  double ViolationAt(int variable, double value) {
    const size_t mark = at_.Mark();
    at_.Set(variable, value);
    const double violation = at_[root_].violation;
    at_.Undo(mark);
    return violation;
  }

  const int root_;
  const int64_t few_levels_;
  Workspace& workspace_;
  const Network& network_;
  Valuation& at_;
  int last_moved_ = -1;  // it is not moved back at once
};

}  // namespace

bool Mend(int condition, const MendingOptions& options, Workspace& workspace) {
  Valuation& at = workspace.at;
  const size_t mark = at.Mark();
  const int64_t limit = at.work() + options.effort;
  Mender mender(condition, options.few_levels, workspace);
  double least = at[condition].violation;
  for (int idle = 0; !at.Holds(condition) && idle <= options.patience && at.work() < limit;) {
    mender.Move(workspace.random.Uniform() < options.random_share);
    idle = at[condition].violation < least ? 0 : idle + 1;
    least = std::min(least, at[condition].violation);
  }
  if (at.Holds(condition)) return true;
  at.Undo(mark);
  return false;
}

}  // namespace ravine::engine

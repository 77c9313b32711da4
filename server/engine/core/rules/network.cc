#include "ravine/engine/core/rules/network.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

bool IsWhole(double number) { return number == std::round(number); }

}  // namespace

Network::Network(const Space& space)
    : nodes_by_axis_(space.dimension(), -1), conditions_(space.parameters().size(), -1) {}

int Network::Add(Node node) {
  while (node.operands.size() > kMostOperands) {
    Node::Indices parts;
    for (std::span<const int> rest = node.operands; !rest.empty();) {
      const std::span<const int> some = rest.first(std::min(rest.size(), kMostOperands));
      parts.push_back(Add({.kind = node.kind, .operands = {some.begin(), some.end()}}));
      rest = rest.subspan(some.size());
    }
    node.operands = std::move(parts);
  }
  Describe(node);
  for (const int operand : node.operands) {
    if (nodes_[operand].kind != Node::Kind::kConstant) nodes_[operand].users.push_back(size());
  }
  nodes_.push_back(std::move(node));
  return size() - 1;
}

int Network::AddVariable(const Space& space, int axis) {
  if (nodes_by_axis_[axis] >= 0) return nodes_by_axis_[axis];
  Node node{.kind = Node::Kind::kVariable, .variable = static_cast<int>(variables_.size())};
  if (const int condition = conditions_[space.axes()[axis].parameter]; condition >= 0)
    node.operands = {condition};
  variables_.emplace_back(space, axis);
  return nodes_by_axis_[axis] = Add(std::move(node));
}

void Network::Describe(Node& node) const {
  using enum Node::Kind;
  if (node.kind == kVariable) {
    const Variable& variable = variables_[node.variable];
    const Axis& axis = variable.axis();
    node.continuous = !axis.discrete();
    node.integral = axis.discrete() && IsWhole(axis.lower) && IsWhole(axis.step);
    node.scale = axis.bounded() ? std::max(-axis.lower, axis.upper) : variable.Width(0);
    return;
  }
  node.integral = IsWhole(node.constant);
  node.scale = node.kind == kMultiply ? 1 : std::abs(node.constant);
  for (const int index : node.operands) {
    const Node& operand = nodes_[index];
    node.integral &= operand.integral;
    node.continuous |= operand.continuous;
    const double scale = operand.is_condition() ? 1 : operand.scale;
    node.scale = node.kind == kMultiply ? node.scale * scale : std::max(node.scale, scale);
  }
  if (node.kind == kLookup) {
    node.integral = std::ranges::all_of(*node.table, IsWhole);
    node.scale = 0;
    for (const double entry : *node.table) node.scale = std::max(node.scale, std::abs(entry));
  }
  if (node.kind == kDivide || node.kind == kPower || node.kind >= kSqrt) node.integral = false;
  if (node.kind == kFloorDivide || node.is_condition()) node.integral = true;
}

}  // namespace ravine::engine

#include "ravine/engine/core/rules/activation.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/core/rules/compiler.h"

namespace ravine::engine {
namespace {

// One entry of a `when`, read but not yet compiled: an expression, or a parent with its values.
struct ReadCondition {
  std::optional<Syntax> expression;
  std::vector<int> parents;
  std::vector<double> values;  // sorted
};

absl::Status AboutParameter(const Parameter& parameter, const absl::Status& status) {
  return Within(absl::StrCat("parameter ", Quote(parameter.name)), status);
}

absl::Status AboutExpression(const Condition& condition, const absl::Status& status) {
  return Within(absl::StrCat("when ", Quote(condition.expression)), status);
}

absl::StatusOr<ReadCondition> ReadValues(const Space& space, const RuleCompiler& compiler,
                                         const Condition& condition) {
  const auto refuse = [&](const std::string& problem) {
    return Invalid("when names ", Quote(condition.parent), problem);
  };
  ReadCondition read;
  compiler.AddNamed({Syntax::Kind::kName, "`" + condition.parent + "`"}, read.parents);
  if (read.parents.empty()) {
    std::vector<std::string> names;
    for (const Parameter& parameter : space.parameters()) names.push_back(parameter.name);
    return refuse(", which is no parameter" + Suggest(condition.parent, names));
  }
  const Axis& axis = space.axes()[space.offset(read.parents[0])];
  if (axis.item)
    return refuse(absl::StrCat(
        ", which has items; write an expression, as in when: \"",
        axis.ordered ? condition.parent + "[0] == 'a'" : "'a' in " + condition.parent, "\""));
  if (!axis.discrete() || space.parameters()[read.parents[0]].kind == Kind::kVector) {
    return refuse(
        ", which must be a choice, an ordinal, an int or a float with a step; for a range, write a "
        "comparison, as in when: rate > 0.1");
  }
  if (condition.values.empty()) return refuse(" with no value; list at least one");
  for (const double value : condition.values) {
    if (!axis.Contains(value)) return refuse(", which cannot be " + FormatNumber(value));
    read.values.push_back(axis.ValueAt(axis.LevelOf(value)));
  }
  std::ranges::sort(read.values);
  return read;
}

absl::StatusOr<ReadCondition> Read(const Space& space, const RuleCompiler& compiler,
                                   const Condition& condition) {
  if (condition.expression.empty()) return ReadValues(space, compiler, condition);
  if (!condition.parent.empty() || !condition.values.empty())
    return Invalid("a condition has either an expression, or a parameter with its values");
  absl::StatusOr<Syntax> syntax = ParseRule(condition.expression);
  if (!syntax.ok()) return AboutExpression(condition, syntax.status());
  ReadCondition read{.expression = *std::move(syntax)};
  compiler.AddNamed(*read.expression, read.parents);
  return read;
}

absl::StatusOr<std::vector<int>> OrderParentsFirst(
    const Space& space, const std::vector<std::vector<ReadCondition>>& conditions) {
  const int count = static_cast<int>(conditions.size());
  std::vector<std::vector<int>> children(count);
  std::vector<size_t> waiting(count);
  std::vector<int> order;
  for (int i = 0; i < count; ++i) {
    for (const ReadCondition& condition : conditions[i]) {
      waiting[i] += condition.parents.size();
      for (const int parent : condition.parents) children[parent].push_back(i);
    }
    if (waiting[i] == 0) order.push_back(i);
  }
  for (size_t next = 0; next < order.size(); ++next) {
    for (const int child : children[order[next]]) {
      if (--waiting[child] == 0) order.push_back(child);
    }
  }
  for (int i = 0; i < count; ++i) {
    if (waiting[i] > 0)
      return AboutParameter(space.parameters()[i], Invalid("its when leads into a circle"));
  }
  return order;
}

}  // namespace

absl::StatusOr<Activation> Activation::Compile(const Space& space) {
  Network network(space);
  RuleCompiler compiler(space, network);
  std::vector<std::vector<ReadCondition>> conditions;
  for (const Parameter& parameter : space.parameters()) {
    conditions.emplace_back();
    for (const Condition& condition : parameter.when) {
      absl::StatusOr<ReadCondition> read = Read(space, compiler, condition);
      if (!read.ok()) return AboutParameter(parameter, read.status());
      conditions.back().push_back(*std::move(read));
    }
  }
  RAVINE_ASSIGN_OR_RETURN(std::vector<int> order, OrderParentsFirst(space, conditions));
  for (const int index : order) {
    const Parameter& parameter = space.parameters()[index];
    Node all{Node::Kind::kAll};
    for (ReadCondition& condition : conditions[index]) {
      const absl::StatusOr<int> node =
          condition.expression
              ? compiler.Compile(*condition.expression, /*if_inactive=*/false)
              : network.Add(
                    {.kind = Node::Kind::kAmong,
                     .operands = {network.AddVariable(space, space.offset(condition.parents[0]))},
                     .table = std::make_shared<std::vector<double>>(std::move(condition.values))});
      if (!node.ok()) {
        return AboutParameter(parameter,
                              AboutExpression(parameter.when[all.operands.size()], node.status()));
      }
      all.operands.push_back(*node);
    }
    if (!all.operands.empty())
      network.SetCondition(index, all.operands.size() == 1 ? all.operands[0] : network.Add(all));
  }
  return Activation{std::move(network), std::move(order)};
}

}  // namespace ravine::engine

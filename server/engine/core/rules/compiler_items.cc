// What rules can say of a permutation or a subset. Each is written as for a Python list.

#include <algorithm>

#include "absl/strings/numbers.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/core/rules/compiler.h"

namespace ravine::engine {

bool RuleCompiler::HasItems(const Syntax& name) const {
  const int index = Find(name);
  return index >= 0 && space_.parameters()[index].has_items();
}

std::optional<Syntax> RuleCompiler::Indexed(const Syntax& call) {
  constexpr std::string_view kMethod = ".index";
  if (call.kind != Syntax::Kind::kCall || !call.parts[0].text.ends_with(kMethod))
    return std::nullopt;
  const std::string& text = call.parts[0].text;
  return Syntax{Syntax::Kind::kName, text.substr(0, text.size() - kMethod.size())};
}

absl::Status RuleCompiler::Misused(const Syntax& name) const {
  const Parameter& parameter = space_.parameters()[Find(name)];
  if (parameter.kind == Kind::kSubset) {
    return Invalid(Quote(parameter.name), " is a subset; write 'a' in ", name.text, ", or len(",
                   name.text, ") > 2");
  }
  return Invalid(Quote(parameter.name), " is a permutation; write ", name.text, ".index('a') < ",
                 name.text, ".index('b'), or ", name.text, "[0] == 'a'");
}

absl::StatusOr<int> RuleCompiler::Item(const Syntax& name, const Syntax& item) {
  RAVINE_RETURN_IF_ERROR(Count(1));
  const Parameter& parameter = space_.parameters()[Find(name)];
  const std::optional<Label> label = Literal(item);
  if (!label && item.kind == Syntax::Kind::kName && Find(item) < 0) return Unknown(item);
  if (!label)
    return Invalid(Quote(item.text), " stands where an item should be written out, such as 'a'");
  std::vector<std::string> known;
  for (int i = 0; i < parameter.size; ++i) {
    if (parameter.labels.empty() ? label == Label(1.0 * i) : label == parameter.labels[i])
      return network_.AddVariable(space_, space_.offset(Find(name)) + i);
  }
  for (const Label& listed : parameter.labels) {
    if (const auto* text = std::get_if<std::string>(&listed)) known.push_back(*text);
  }
  return Invalid(item.text, " is not one of the items of ", Quote(parameter.name),
                 known.empty() ? "" : Suggest(item.Unquoted(), known));
}

absl::StatusOr<int> RuleCompiler::Position(const Syntax& name, const Syntax& call) {
  if (Find(name) < 0) return Unknown(name);
  if (!HasItems(name)) return Invalid(Quote(name.Unquoted()), " is no permutation");
  if (space_.parameters()[Find(name)].kind != Kind::kPermutation || call.parts.size() != 2)
    return Misused(name);
  return Item(name, call.parts[1]);
}

// The item at a position is the given one if that item has this position.
absl::StatusOr<std::pair<int, int>> RuleCompiler::ItemAt(const Syntax& place, const Syntax& item) {
  const Syntax& name = place.parts[0];
  const Parameter& parameter = space_.parameters()[Find(name)];
  if (parameter.kind != Kind::kPermutation) return Misused(name);
  int position = 0;
  if (place.parts.size() != 2 || !absl::SimpleAtoi(place.parts[1].text, &position) ||
      position < -parameter.size || position >= parameter.size) {
    return Invalid("there is no ", place.text, "; ", Quote(parameter.name), " has ", parameter.size,
                   " items, counted from 0, or back from -1");
  }
  RAVINE_ASSIGN_OR_RETURN(const int variable, Item(name, item));
  return std::pair(variable,
                   Add({.constant = 1.0 * ((position + parameter.size) % parameter.size)}));
}

absl::StatusOr<int> RuleCompiler::Membership(const Syntax& item, const Syntax& name, bool negated) {
  if (space_.parameters()[Find(name)].kind != Kind::kSubset) return Misused(name);
  RAVINE_ASSIGN_OR_RETURN(const int variable, Item(name, item));
  return Add({.kind = Node::Kind::kEqual,
              .if_inactive = if_inactive_,
              .operands = {variable, Add({.constant = negated ? 0.0 : 1.0})}});
}

absl::StatusOr<int> RuleCompiler::Length(const Syntax& call) {
  const int index = call.parts.size() == 2 ? Find(call.parts[1]) : -1;
  if (index < 0 || space_.parameters()[index].kind != Kind::kSubset)
    return Invalid("len takes the name of a subset");
  const int items = space_.parameters()[index].size;
  RAVINE_RETURN_IF_ERROR(Count(items));
  Node sum{Node::Kind::kAdd};
  for (int item = 0; item < items; ++item)
    sum.operands.push_back(network_.AddVariable(space_, space_.offset(index) + item));
  return Add(std::move(sum));
}

}  // namespace ravine::engine

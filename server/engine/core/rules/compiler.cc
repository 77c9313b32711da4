#include "ravine/engine/core/rules/compiler.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::engine {
namespace {

using enum Syntax::Kind;
using Operation = Node::Kind;

// A boolean counts as 0 or 1.
std::optional<double> AsNumber(const Label& label) {
  if (const auto* flag = std::get_if<bool>(&label)) return *flag ? 1 : 0;
  const auto* number = std::get_if<double>(&label);
  return number != nullptr ? std::optional(*number) : std::nullopt;
}

bool Numeric(const Parameter& parameter) {
  return std::ranges::all_of(parameter.labels,
                             [](const Label& label) { return AsNumber(label).has_value(); });
}

// In Node::Kind's order.
constexpr std::array kFunctions = {"sum", "min", "max", "abs", "sqrt", "log", "exp"};

std::optional<Operation> FunctionNamed(const std::string& name) {
  const auto* found = std::ranges::find(kFunctions, name);
  if (found == kFunctions.end()) return std::nullopt;
  return static_cast<Operation>(static_cast<int>(Operation::kSum) + found - kFunctions.begin());
}

bool TakesSeveral(const Syntax& syntax) {
  return syntax.kind == kCall &&
         FunctionNamed(syntax.parts[0].text).value_or(Operation::kAbs) <= Operation::kMax;
}

bool IsRelation(const std::string& sign) {
  return sign.ends_with("in") || sign.find_first_of("<>=") != std::string::npos;
}

bool IsCondition(const Syntax& syntax) {
  if (syntax.kind == kPrefixed) return syntax.parts[0].text == "not";
  if (syntax.kind != kChain) return false;
  const std::string& sign = syntax.parts[1].text;
  return sign == "and" || sign == "or" || IsRelation(sign);
}

}  // namespace

RuleCompiler::RuleCompiler(const Space& space, Network& network)
    : space_(space), network_(network) {
  for (const Parameter& parameter : space.parameters())
    indices_.emplace(parameter.name, indices_.size());
}

absl::StatusOr<int> RuleCompiler::Compile(const Syntax& syntax, bool if_inactive) {
  if_inactive_ = if_inactive;
  return Condition(syntax, /*negated=*/false);
}

void RuleCompiler::AddNamed(const Syntax& syntax, std::vector<int>& parameters) const {
  if (const int index = Find(syntax); index >= 0) parameters.push_back(index);
  if (const std::optional<Syntax> order = Indexed(syntax)) AddNamed(*order, parameters);
  for (const Syntax& part : std::span(syntax.parts).subspan(syntax.kind == kCall ? 1 : 0))
    AddNamed(part, parameters);
}

absl::Status RuleCompiler::Count(int64_t terms) {
  terms_ += terms;
  if (terms_ <= limits::kRuleTerms) return absl::OkStatus();
  return Invalid("with it the rules pass the limit of ", limits::kRuleTerms, " terms");
}

int RuleCompiler::Add(Node node) {
  const bool joins = node.kind == Operation::kAll || node.kind == Operation::kAny;
  if (joins && node.operands.size() == 1) return node.operands[0];
  const auto [known, fresh] = nodes_.try_emplace(
      {node.kind, node.if_inactive, node.operands, node.constant, node.table.get()});
  if (fresh) known->second = network_.Add(std::move(node));
  return known->second;
}

int RuleCompiler::Level(int parameter, Node::Table table) {
  const int variable = network_.AddVariable(space_, space_.offset(parameter));
  if (table == nullptr) return variable;
  return Add({.kind = Operation::kLookup, .operands = {variable}, .table = std::move(table)});
}

absl::StatusOr<int> RuleCompiler::Condition(const Syntax& syntax, bool negated) {
  if (!IsCondition(syntax)) {
    const int index = Find(syntax);
    const auto boolean = [](const Label& label) { return std::holds_alternative<bool>(label); };
    if (index >= 0 && !HasItems(syntax) &&
        std::ranges::any_of(space_.parameters()[index].labels, boolean))
      return Compare(syntax, "==", {kName, "true"}, negated);
    if (index < 0) RAVINE_RETURN_IF_ERROR(Number(syntax).status());
    return Invalid(Quote(syntax.text), " is not true or false; compare it, as in a + b <= 4");
  }
  if (syntax.kind == kPrefixed) return Condition(syntax.parts[1], !negated);
  const std::string& first_sign = syntax.parts[1].text;
  Node node{(first_sign == "or") == negated ? Operation::kAll : Operation::kAny};
  for (size_t i = IsRelation(first_sign) ? 2 : 0; i < syntax.parts.size(); i += 2) {
    RAVINE_ASSIGN_OR_RETURN(
        node.operands.emplace_back(),
        IsRelation(first_sign)
            ? Compare(syntax.parts[i - 2], syntax.parts[i - 1].text, syntax.parts[i], negated)
            : Condition(syntax.parts[i], negated));
  }
  return Add(std::move(node));
}

absl::StatusOr<int> RuleCompiler::Compare(const Syntax& left, const std::string& relation,
                                          const Syntax& right, bool negated) {
  using enum Operation;
  if (relation.ends_with("in") && HasItems(right))
    return Membership(left, right, negated != (relation != "in"));
  if (relation.ends_with("in")) {
    if (right.kind != kList)
      return Invalid("`in` takes a subset or a list, as in solver in ['sgd', 'adam']");
    negated ^= relation != "in";
    Node node{negated ? kAll : kAny};
    for (const Syntax& item : right.parts) {
      RAVINE_ASSIGN_OR_RETURN(node.operands.emplace_back(), Compare(left, "==", item, negated));
    }
    return Add(std::move(node));
  }
  const bool ordered = relation != "==" && relation != "!=";
  RAVINE_ASSIGN_OR_RETURN(auto sides, Sides(left, right, ordered));
  if (ordered && (relation[0] == '>') != negated) std::swap(sides.first, sides.second);
  const bool inclusive = (ordered ? relation.size() == 2 : relation == "==") != negated;
  return Add({.kind = ordered ? (inclusive ? kAtMost : kBelow) : (inclusive ? kEqual : kUnequal),
              .if_inactive = if_inactive_,
              .operands = {sides.first, sides.second}});
}

absl::StatusOr<std::pair<int, int>> RuleCompiler::Sides(const Syntax& left, const Syntax& right,
                                                        bool ordered) {
  const auto by_label = [&](const Syntax& side, const Syntax& other) {
    const int index = Find(side);
    if (index < 0 || space_.parameters()[index].labels.empty() || HasItems(side)) return false;
    return !Numeric(space_.parameters()[index]) || (!ordered && Literal(other));
  };
  if (!ordered && left.kind == kCoordinate && HasItems(left.parts[0])) return ItemAt(left, right);
  if (!ordered && right.kind == kCoordinate && HasItems(right.parts[0])) return ItemAt(right, left);
  if (by_label(left, right)) return LabelSides(left, right, ordered);
  std::pair<int, int> sides;
  if (by_label(right, left)) {
    RAVINE_ASSIGN_OR_RETURN(sides, LabelSides(right, left, ordered));
    std::swap(sides.first, sides.second);
    return sides;
  }
  RAVINE_ASSIGN_OR_RETURN(sides.first, Number(left));
  RAVINE_ASSIGN_OR_RETURN(sides.second, Number(right));
  return sides;
}

absl::StatusOr<std::pair<int, int>> RuleCompiler::LabelSides(const Syntax& listed,
                                                             const Syntax& other, bool ordered) {
  RAVINE_RETURN_IF_ERROR(Count(2));
  const int index = Find(listed);
  const Parameter& parameter = space_.parameters()[index];
  if (ordered && parameter.kind != Kind::kOrdinal)
    return Invalid(Quote(parameter.name), " is a choice, whose values have no order");
  if (const int second = Find(other);
      !ordered && second >= 0 && !HasItems(other) && !space_.parameters()[second].labels.empty()) {
    const int first = Level(index, Values(index, /*as_codes=*/true));
    return std::pair(first, Level(second, Values(second, /*as_codes=*/true)));
  }
  const std::optional<Label> label = Literal(other);
  if (!label && other.kind == kName && Find(other) < 0) return Unknown(other);
  const auto found = label ? std::ranges::find(parameter.labels, *label) : parameter.labels.end();
  if (found != parameter.labels.end()) {
    const int level = Level(index, nullptr);
    return std::pair(level,
                     Add({.constant = static_cast<double>(found - parameter.labels.begin())}));
  }
  std::vector<std::string> known;
  for (const Label& value : parameter.labels) {
    if (const auto* text = std::get_if<std::string>(&value)) known.push_back(*text);
  }
  return Invalid(other.text, " is not one of the values of ", Quote(parameter.name),
                 known.empty() ? "" : Suggest(other.Unquoted(), known));
}

absl::StatusOr<int> RuleCompiler::Number(const Syntax& syntax) {
  RAVINE_RETURN_IF_ERROR(Count(1));
  if (const std::optional<double> number = AsNumber(Literal(syntax).value_or(Label())))
    return Add({.constant = *number});
  if (syntax.kind == kName && !Literal(syntax)) return Named(syntax);
  if (syntax.kind == kCoordinate) return Coordinate(syntax);
  if (syntax.kind == kCall) return Call(syntax);
  if (IsCondition(syntax)) {
    // A comparison with an inactive parameter is not counted.
    const bool outer = std::exchange(if_inactive_, false);
    absl::StatusOr<int> counted = Condition(syntax, /*negated=*/false);
    if_inactive_ = outer;
    return counted;
  }
  if (syntax.kind == kChain) return Arithmetic(syntax);
  if (syntax.kind != kPrefixed) return Invalid(Quote(syntax.text), " stands where a number should");
  RAVINE_ASSIGN_OR_RETURN(const int operand, Number(syntax.parts[1]));
  return syntax.parts[0].text == "-" ? Add({.kind = Operation::kNegate, .operands = {operand}})
                                     : operand;
}

absl::StatusOr<int> RuleCompiler::Arithmetic(const Syntax& chain) {
  using enum Operation;
  const bool adds = chain.parts[1].text == "+" || chain.parts[1].text == "-";
  // Each operation of a product is evaluated inside the next.
  if (!adds && chain.parts.size() / 2 > limits::kRuleDepth)
    return Invalid("a product has more than the limit of ", limits::kRuleDepth, " operations");
  RAVINE_ASSIGN_OR_RETURN(int result, Number(chain.parts[0]));
  Node sum{.kind = kAdd, .operands = {result}};
  for (size_t i = 2; i < chain.parts.size(); i += 2) {
    const std::string& sign = chain.parts[i - 1].text;
    RAVINE_ASSIGN_OR_RETURN(const int next, Number(chain.parts[i]));
    if (adds) {
      sum.operands.push_back(sign == "-" ? Add({.kind = kNegate, .operands = {next}}) : next);
      continue;
    }
    const Operation operation = sign == "*"    ? kMultiply
                                : sign == "/"  ? kDivide
                                : sign == "//" ? kFloorDivide
                                : sign == "%"  ? kModulo
                                               : kPower;
    result = Add({.kind = operation, .operands = {result, next}});
  }
  return adds ? Add(std::move(sum)) : result;
}

absl::StatusOr<int> RuleCompiler::Named(const Syntax& name) {
  const int index = Find(name);
  if (index < 0) return Unknown(name);
  const Parameter& parameter = space_.parameters()[index];
  if (parameter.has_items()) return Misused(name);
  if (parameter.kind == Kind::kVector) {
    if (coordinate_) return network_.AddVariable(space_, space_.offset(index) + *coordinate_);
    return Invalid(Quote(parameter.name), " is a vector; take a coordinate, as in ", name.text,
                   "[0], or its sum, min or max");
  }
  if (!Numeric(parameter))
    return Invalid(Quote(parameter.name),
                   " has values that are not numbers, so it can only be compared with one of them");
  return Level(index, parameter.labels.empty() ? nullptr : Values(index, /*as_codes=*/false));
}

absl::StatusOr<int> RuleCompiler::Coordinate(const Syntax& syntax) {
  const int index = Find(syntax.parts[0]);
  if (index < 0) return Unknown(syntax.parts[0]);
  const Parameter& parameter = space_.parameters()[index];
  if (parameter.has_items()) return Misused(syntax.parts[0]);
  if (parameter.kind != Kind::kVector) return Invalid(Quote(parameter.name), " is no vector");
  int coordinate = 0;
  if (syntax.parts.size() != 2 || !absl::SimpleAtoi(syntax.parts[1].text, &coordinate) ||
      coordinate < 0 || coordinate >= parameter.size) {
    return Invalid("there is no ", syntax.text, "; ", Quote(parameter.name), " has ",
                   parameter.size, " coordinates, counted from 0");
  }
  return network_.AddVariable(space_, space_.offset(index) + coordinate);
}

absl::StatusOr<int> RuleCompiler::Call(const Syntax& syntax) {
  const std::string& name = syntax.parts[0].text;
  if (const std::optional<Syntax> order = Indexed(syntax)) return Position(*order, syntax);
  if (name == "len") return Length(syntax);
  const std::optional<Operation> function = FunctionNamed(name);
  if (!function) {
    return Invalid(Quote(name), " is no function; ",
                   name == "count" ? "to count, write sum(a > 0, b > 0)"
                                   : "there are " + absl::StrJoin(kFunctions, ", "));
  }
  Node node{*function};
  if (!TakesSeveral(syntax)) {
    if (syntax.parts.size() != 2) return Invalid(name, " takes one number");
    RAVINE_ASSIGN_OR_RETURN(node.operands.emplace_back(), Number(syntax.parts[1]));
    return Add(std::move(node));
  }
  const bool listed = syntax.parts.size() == 2 && syntax.parts[1].kind == kList;
  const std::optional<int> outer = coordinate_;
  for (const Syntax& argument :
       listed ? std::span(syntax.parts[1].parts) : std::span(syntax.parts).subspan(1)) {
    int size = 0;
    RAVINE_RETURN_IF_ERROR(FindVectorSize(argument, size));
    for (coordinate_ = 0; *coordinate_ < std::max(size, 1); ++*coordinate_) {
      RAVINE_ASSIGN_OR_RETURN(node.operands.emplace_back(), Number(argument));
    }
  }
  coordinate_ = outer;
  return Add(std::move(node));
}

absl::Status RuleCompiler::FindVectorSize(const Syntax& syntax, int& size) const {
  if (syntax.kind == kCoordinate || TakesSeveral(syntax)) return absl::OkStatus();
  for (const Syntax& part : std::span(syntax.parts).subspan(syntax.kind == kCall ? 1 : 0))
    RAVINE_RETURN_IF_ERROR(FindVectorSize(part, size));
  const int index = Find(syntax);
  if (index < 0 || space_.parameters()[index].kind != Kind::kVector) return absl::OkStatus();
  const Parameter& vector = space_.parameters()[index];
  if (size != 0 && size != vector.size) {
    return Invalid(Quote(vector.name), " has ", vector.size,
                   " coordinates, and the vector beside it ", size);
  }
  size = vector.size;
  return absl::OkStatus();
}

int RuleCompiler::Find(const Syntax& syntax) const {
  const auto found = syntax.kind == kName ? indices_.find(syntax.Unquoted()) : indices_.end();
  return found == indices_.end() ? -1 : found->second;
}

std::optional<Label> RuleCompiler::Literal(const Syntax& syntax) const {
  if (syntax.kind == kText) return syntax.Unquoted();
  if (double number = 0; syntax.kind == kNumber || syntax.kind == kPrefixed) {
    const std::string digits = absl::StrReplaceAll(syntax.text, {{"_", ""}, {" ", ""}});
    const bool numeral = syntax.kind == kNumber || syntax.parts[1].kind == kNumber;
    return numeral && absl::SimpleAtod(digits, &number) ? std::optional<Label>(number)
                                                        : std::nullopt;
  }
  if (syntax.kind != kName || Find(syntax) >= 0) return std::nullopt;
  const std::string word = absl::AsciiStrToLower(syntax.text);
  if (word == "true" || word == "false") return word == "true";
  return word == "null" || word == "none" ? std::optional(Label()) : std::nullopt;
}

absl::Status RuleCompiler::Unknown(const Syntax& name) const {
  const std::string word = name.Unquoted();
  std::vector<std::string> names;
  for (const Parameter& parameter : space_.parameters()) {
    if (std::ranges::count(parameter.labels, Label(word)) > 0)
      return Invalid(Quote(word), " is no parameter; as a value it needs quotes: '", word, "'");
    if (parameter.name.starts_with(word) && absl::StrContains("- /:", parameter.name[word.size()]))
      return Invalid(Quote(word), " is no parameter; write `", parameter.name, "` in backquotes");
    names.push_back(parameter.name);
  }
  return Invalid(Quote(word), " is no parameter", Suggest(word, names));
}

double RuleCompiler::Code(const Label& label) {
  return codes_.try_emplace(label, static_cast<double>(codes_.size())).first->second;
}

Node::Table RuleCompiler::Values(int parameter, bool as_codes) {
  Node::Table& table = tables_[{parameter, as_codes}];
  if (table != nullptr) return table;
  std::vector<double> values;
  for (const Label& label : space_.parameters()[parameter].labels)
    values.push_back(as_codes ? Code(label) : AsNumber(label).value_or(0));
  return table = std::make_shared<const std::vector<double>>(std::move(values));
}

}  // namespace ravine::engine

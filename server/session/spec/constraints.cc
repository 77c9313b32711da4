#include "ravine/session/spec/constraints.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numeric>

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::session {
namespace {

using Relation = v1::Comparison::Relation;

struct RelationWords {
  Relation relation;
  const char* sign;
  Relation mirrored;  // with the sides swapped
  const char* breach;
};
// A longer sign comes before one that it starts with.
constexpr std::array<RelationWords, 5> kRelations = {{
    {v1::Comparison::RELATION_AT_MOST, "<=", v1::Comparison::RELATION_AT_LEAST, "above"},
    {v1::Comparison::RELATION_AT_LEAST, ">=", v1::Comparison::RELATION_AT_MOST, "below"},
    {v1::Comparison::RELATION_EQUAL, "==", v1::Comparison::RELATION_EQUAL, "not"},
    {v1::Comparison::RELATION_BELOW, "<", v1::Comparison::RELATION_ABOVE, "not below"},
    {v1::Comparison::RELATION_ABOVE, ">", v1::Comparison::RELATION_BELOW, "not above"},
}};

const RelationWords* WordsOf(Relation relation) {
  const auto* found = std::ranges::find(kRelations, relation, &RelationWords::relation);
  return found == kRelations.end() ? nullptr : found;
}

// A text cut at its signs of comparison, outside backquotes.
struct Sides {
  std::vector<std::string> sides = {""};
  std::vector<const RelationWords*> relations;
};

Sides SplitAtRelations(absl::string_view text) {
  Sides split;
  bool quoted = false;
  while (!text.empty()) {
    const auto* words = std::ranges::find_if(
        kRelations, [&](const RelationWords& known) { return absl::StartsWith(text, known.sign); });
    if (!quoted && words != kRelations.end()) {
      split.relations.push_back(words);
      split.sides.emplace_back();
      text.remove_prefix(absl::string_view(words->sign).size());
      continue;
    }
    quoted ^= text[0] == '`';
    split.sides.back() += text[0];
    text.remove_prefix(1);
  }
  for (std::string& side : split.sides) absl::StripAsciiWhitespace(&side);
  return split;
}

std::optional<double> ReadLimit(absl::string_view side) {
  const std::optional<double> number = ParseNumber(absl::StrReplaceAll(side, {{"_", ""}}));
  return number && std::isfinite(*number) ? number : std::nullopt;
}

// A name may hold such signs too, as in "a->b" or "hits@k=5", and then stays one.
bool MeantAsComparison(const std::string& text, const Sides& split) {
  for (const char* sign :
       {"<=", ">=", "==", "!=", "=<", "=>", " <", "< ", " >", "> ", " = ", "≠"}) {
    if (absl::StrContains(text, sign)) return true;
  }
  const auto numeric = [](const std::string& side) {
    return ReadLimit(side) || (!side.empty() && absl::ascii_isdigit(side[0]));
  };
  return !split.relations.empty() && std::ranges::any_of(split.sides, numeric);
}

absl::StatusOr<std::string> ReadResultName(const std::string& side, const v1::SessionSpec& spec) {
  if (side.size() > 2 && side.starts_with('`') && side.find('`', 1) == side.size() - 1)
    return side.substr(1, side.size() - 2);
  const auto named = [&](const auto& item) { return item.name() == side; };
  if (std::any_of(spec.objectives().begin(), spec.objectives().end(), named)) return side;
  if (std::any_of(spec.parameters().begin(), spec.parameters().end(), named))
    return Invalid("is known beforehand, so put it under `rules`");
  for (const char* sign : {"+", "*", " - ", " / ", "=", "!", "`", " and ", " or ", "abs("}) {
    if (!absl::StrContains(side, sign)) continue;
    return Invalid("must compare one result with a number, so have the program work that result ",
                   "out; if ", Quote(side), " is its name, put that in backquotes");
  }
  return side;
}

absl::StatusOr<std::vector<v1::Comparison>> ReadComparison(const Sides& split,
                                                           const v1::SessionSpec& spec) {
  const std::vector<std::string>& sides = split.sides;
  const size_t named = ReadLimit(sides[0]) ? 1 : 0;
  bool limited = sides.size() == 2 || (sides.size() == 3 && named == 1);
  for (size_t i = 0; i < sides.size(); ++i)
    limited &= !sides[i].empty() && ReadLimit(sides[i]).has_value() != (i == named);
  for (const std::string& side : sides) limited &= !side.starts_with('=') && !side.ends_with('=');
  if (!limited) {
    return Invalid("must compare a result with a plain number by <=, <, >=, > or ==, as in ",
                   "p99 <= 5 or 0.2 <= share <= 0.4");
  }
  RAVINE_ASSIGN_OR_RETURN(const std::string name, ReadResultName(sides[named], spec));
  std::vector<v1::Comparison> comparisons(split.relations.size());
  for (size_t i = 0; i < comparisons.size(); ++i) {
    comparisons[i].set_name(name);
    comparisons[i].set_relation(i < named ? split.relations[i]->mirrored
                                          : split.relations[i]->relation);
    comparisons[i].set_limit(*ReadLimit(sides[i < named ? i : i + 1]));
  }
  return comparisons;
}

int IndexOfResult(const v1::SessionSpec& spec, const std::string& name) {
  for (int i = 0; i < spec.objectives_size(); ++i) {
    if (spec.objectives(i).name() == name) return i;
  }
  const auto found = std::find(spec.constraints().begin(), spec.constraints().end(), name);
  if (found == spec.constraints().end()) return -1;
  return spec.objectives_size() + static_cast<int>(found - spec.constraints().begin());
}

bool IsCompared(const v1::SessionSpec& spec, const std::string& name) {
  return std::any_of(spec.comparisons().begin(), spec.comparisons().end(),
                     [&](const v1::Comparison& comparison) { return comparison.name() == name; });
}

absl::Status CheckCompatible(const std::vector<Constraint>& constraints) {
  for (const Constraint& a : constraints) {
    for (const Constraint& b : std::span(constraints.data(), &a)) {
      const double first = a.comparison.limit();
      const double second = b.comparison.limit();
      const auto meets_both = [&](double value) {
        return a.Excess(value) <= 0 && b.Excess(value) <= 0;
      };
      constexpr double kFar = std::numeric_limits<double>::max();
      if (a.index != b.index ||
          std::ranges::any_of(std::array{first, second, std::midpoint(first, second), -kFar, kFar},
                              meets_both))
        continue;
      return Invalid("constraints: no value meets both ", WrittenComparison(b.comparison), " and ",
                     WrittenComparison(a.comparison));
    }
  }
  return absl::OkStatus();
}

}  // namespace

double Constraint::Excess(double value) const {
  const double limit = comparison.limit();
  switch (comparison.relation()) {
    case v1::Comparison::RELATION_BELOW:
      return value - std::nextafter(limit, -INFINITY);
    case v1::Comparison::RELATION_AT_LEAST:
      return limit - value;
    case v1::Comparison::RELATION_ABOVE:
      return std::nextafter(limit, INFINITY) - value;
    case v1::Comparison::RELATION_EQUAL:
      return std::abs(value - limit);
    default:
      return value - limit;
  }
}

double Constraint::ValueAt(double excess) const {
  const bool from_below = comparison.relation() == v1::Comparison::RELATION_AT_LEAST ||
                          comparison.relation() == v1::Comparison::RELATION_ABOVE;
  return comparison.limit() + (from_below ? -excess : excess);
}

std::string Constraint::Breach(double value) const {
  return absl::StrCat(comparison.name(), " is ", FormatNumber(value), ", ",
                      WordsOf(comparison.relation())->breach, " ",
                      FormatNumber(comparison.limit()));
}

absl::StatusOr<std::vector<Constraint>> ListConstraints(const v1::SessionSpec& spec) {
  absl::Status too_many = Invalid("constraints: the limit is ", limits::kConstraints);
  if (std::max(spec.constraints_size(), spec.comparisons_size()) > limits::kConstraints)
    return too_many;
  std::vector<Constraint> constraints;
  for (int i = 0; i < spec.constraints_size(); ++i) {
    if (IsCompared(spec, spec.constraints(i))) continue;
    Constraint& bare = constraints.emplace_back(Constraint{.index = spec.objectives_size() + i});
    bare.comparison.set_name(spec.constraints(i));
    bare.comparison.set_relation(v1::Comparison::RELATION_AT_MOST);
    bare.comparison.set_text(spec.constraints(i));
  }
  for (const v1::Comparison& comparison : spec.comparisons()) {
    Constraint& constraint =
        constraints.emplace_back(Constraint{comparison, IndexOfResult(spec, comparison.name())});
    if (constraint.index < 0 || WordsOf(comparison.relation()) == nullptr ||
        !std::isfinite(comparison.limit())) {
      return Invalid("constraints: the comparison of ", Quote(comparison.name()),
                     " needs a relation, a finite limit, and that name among the results");
    }
    if (comparison.text().empty()) constraint.comparison.set_text(WrittenComparison(comparison));
  }
  if (constraints.size() > limits::kConstraints) return too_many;
  RAVINE_RETURN_IF_ERROR(CheckCompatible(constraints));
  return constraints;
}

absl::Status ReadComparisons(std::span<const std::string> names, v1::SessionSpec& spec) {
  if (spec.constraints_size() > limits::kConstraints) return absl::OkStatus();  // refused later
  const auto written = std::move(*spec.mutable_constraints());
  spec.clear_constraints();
  v1::SessionSpec compared;  // what the new comparisons need, were they alone
  *compared.mutable_objectives() = spec.objectives();
  if (spec.objectives().empty()) compared.add_objectives()->set_name("value");
  for (const std::string& text : written) {
    const auto refuse = [&](absl::string_view problem) {
      return Invalid("constraints: ", Quote(text), " ", problem);
    };
    const std::string plain = absl::StrReplaceAll(text, {{"≤", "<="}, {"≥", ">="}});
    const Sides split = SplitAtRelations(Truncate(plain, 2 * size_t{limits::kNameBytes}));
    const bool name = std::ranges::count(names, text) > 0 || IsCompared(spec, text) ||
                      text.size() > 2 * size_t{limits::kNameBytes} ||
                      !MeantAsComparison(plain, split);
    if (name && !compared.comparisons().empty() && ReadLimit(text))
      return refuse("is a number by itself; write numbers without commas, as in p99 <= 0.5");
    if (name) {
      spec.add_constraints(text);
      continue;
    }
    const absl::StatusOr<std::vector<v1::Comparison>> read = ReadComparison(split, spec);
    if (!read.ok()) return refuse(read.status().message());
    for (v1::Comparison comparison : *read) {
      if (IndexOfResult(compared, comparison.name()) < 0 && !IsCompared(spec, comparison.name())) {
        compared.add_constraints(comparison.name());
        spec.add_constraints(comparison.name());
      }
      comparison.set_text(read->size() == 1 ? text : WrittenComparison(comparison));
      *compared.add_comparisons() = std::move(comparison);
    }
  }
  spec.mutable_comparisons()->MergeFrom(compared.comparisons());
  return absl::OkStatus();
}

std::string WrittenComparison(const v1::Comparison& comparison) {
  const RelationWords* words = WordsOf(comparison.relation());
  return absl::StrCat(comparison.name(), " ", words == nullptr ? "?" : words->sign, " ",
                      FormatNumber(comparison.limit()));
}

}  // namespace ravine::session

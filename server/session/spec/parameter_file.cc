#include "ravine/session/spec/parameter_file.h"

#include <algorithm>
#include <map>

#include "ravine/common/limits.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/yaml_values.h"

namespace ravine::session {
namespace {

using Values = google::protobuf::RepeatedPtrField<v1::Value>;

template <typename Reader>
auto ReadPair(const YamlNode& node, const std::string& field, Reader read)
    -> absl::StatusOr<std::array<typename decltype(read(node, field))::value_type, 2>> {
  if (!node.is_list() || node.items.size() != 2) {
    return node.Error(field, " must be two numbers, as in [0, 1]",
                      node.items.size() > 2 ? "; write decimals with a point" : "");
  }
  RAVINE_ASSIGN_OR_RETURN(const auto lower, read(*node.items[0], field + "'s lower end"));
  RAVINE_ASSIGN_OR_RETURN(const auto upper, read(*node.items[1], field + "'s upper end"));
  return std::array{lower, upper};
}

template <typename Range, typename Reader>
absl::Status ReadRange(const Fields& fields, const std::string& owner, const char* kind,
                       Reader read, Range& range) {
  RAVINE_ASSIGN_OR_RETURN(const auto ends,
                          ReadPair(*fields[kind], absl::StrCat(owner, ": ", kind), read));
  range.set_lower(ends[0]);
  range.set_upper(ends[1]);
  RAVINE_RETURN_IF_ERROR(
      Optional(fields, owner, "step", read, [&](auto step) { range.set_step(step); }));
  return Optional(fields, owner, "log", ReadFlag, [&](bool log) { range.set_log(log); });
}

// A value of an ordinal or a choice.
absl::StatusOr<v1::Value> ReadLabel(const YamlNode& node, const std::string& field) {
  if (!node.is_list()) return ReadScalar(node, field);
  v1::Value value;
  value.mutable_list()->set_tuple(node.tuple);
  for (const YamlNode::Pointer& item : node.items) {
    RAVINE_ASSIGN_OR_RETURN(*value.mutable_list()->add_values(), ReadLabel(*item, field));
  }
  return value;
}

absl::Status ReadValues(const YamlNode& node, const std::string& field, Values& values) {
  for (const YamlNode* item : OneOrMany(node)) {
    RAVINE_ASSIGN_OR_RETURN(*values.Add(), ReadLabel(*item, field + "'s value"));
  }
  return absl::OkStatus();
}

absl::Status ReadVector(const Fields& fields, const std::string& owner, v1::VectorRange& vector) {
  RAVINE_RETURN_IF_ERROR(
      Optional(fields, owner, "vector", ReadCount, [&](int size) { vector.set_size(size); }));
  if (const YamlNode* sigma = fields["sigma"]; sigma != nullptr && sigma->is_list()) {
    return sigma->Error(owner,
                        ": sigma is one number; for coordinates of different scales, give "
                        "bounds for each, as in bounds: [[-1, 1], [-10, 10]]");
  }
  RAVINE_RETURN_IF_ERROR(
      Optional(fields, owner, "sigma", ReadNumber, [&](double sigma) { vector.set_sigma(sigma); }));
  const YamlNode* bounds = fields["bounds"];
  if (bounds == nullptr) return absl::OkStatus();
  const bool each = bounds->is_list() && !bounds->items.empty() && bounds->items[0]->is_list();
  for (const YamlNode* pair : each ? OneOrMany(*bounds) : std::vector{bounds}) {
    RAVINE_ASSIGN_OR_RETURN(const auto ends, ReadPair(*pair, owner + ": bounds", ReadNumber));
    vector.add_lower(ends[0]);
    vector.add_upper(ends[1]);
  }
  return absl::OkStatus();
}

absl::Status ReadSize(const YamlNode& node, const std::string& field, v1::Subset& subset) {
  std::array<int64_t, 2> ends{};
  if (node.is_list()) {
    RAVINE_ASSIGN_OR_RETURN(ends, ReadPair(node, field, ReadInteger));
  } else {
    RAVINE_ASSIGN_OR_RETURN(ends[0], ReadInteger(node, field));
    ends[1] = ends[0];
  }
  if (ends[0] < 0 || ends[0] > ends[1] || ends[1] > subset.items().values_size()) {
    return node.Error(field, " must be a number from 0 to the ", subset.items().values_size(),
                      " items, or a range within that, as in [1, 3]");
  }
  subset.set_fewest(static_cast<int>(ends[0]));
  subset.set_most(static_cast<int>(ends[1]));
  return absl::OkStatus();
}

absl::Status ReadList(const Fields& fields, const std::string& owner, const std::string& kind,
                      v1::Parameter& parameter) {
  if (!fields[kind]->is_list())
    return fields[kind]->Error(owner, ": ", kind, " must be a list, as in [a, b]");
  v1::ValueList& list = kind == "choice"    ? *parameter.mutable_choice()
                        : kind == "ordinal" ? *parameter.mutable_ordinal()
                        : kind == "subset"  ? *parameter.mutable_subset()->mutable_items()
                                            : *parameter.mutable_permutation();
  RAVINE_RETURN_IF_ERROR(ReadValues(*fields[kind], owner, *list.mutable_values()));
  const YamlNode* size = fields["size"];
  return size == nullptr ? absl::OkStatus()
                         : ReadSize(*size, owner + ": size", *parameter.mutable_subset());
}

// A parameter has exactly one kind, and only the keys that go with it.
absl::StatusOr<std::string> ReadKind(const YamlNode& node, const Fields& fields,
                                     const std::string& owner) {
  std::vector<std::string> kinds = {"float",  "int",         "ordinal", "choice",   "flag",
                                    "vector", "permutation", "subset",  "instances"};
  std::erase_if(kinds, [&](const std::string& kind) { return fields[kind] == nullptr; });
  if (kinds.size() != 1)
    return node.Error(owner,
                      " needs exactly one of float, int, ordinal, choice, flag, vector, "
                      "permutation, subset and instances");
  const bool range = kinds[0] == "float" || kinds[0] == "int";
  for (const auto& [key, fits] : {std::pair{"step", range},
                                  {"log", range},
                                  {"bounds", kinds[0] == "vector"},
                                  {"sigma", kinds[0] == "vector"},
                                  {"size", kinds[0] == "subset"},
                                  {"held_out", kinds[0] == "instances"},
                                  {"mean", kinds[0] == "instances"}}) {
    if (fields[key] != nullptr && !fits)
      return fields[key]->Error(owner, ": ", key, " does not go with ", kinds[0]);
  }
  return kinds[0];
}

absl::StatusOr<v1::Value> ReadStart(const YamlNode& node, const std::string& field, bool listed) {
  if (listed) return ReadLabel(node, field);
  std::vector<double> numbers;
  for (const YamlNode* item : OneOrMany(node)) {
    RAVINE_ASSIGN_OR_RETURN(numbers.emplace_back(), ReadNumber(*item, field));
  }
  return node.is_list() ? VectorValue(numbers) : NumberValue(numbers[0]);
}

// What other tuners take, with how it is written here.
absl::Status CheckSpelling(const YamlNode& node, const std::string& owner) {
  const auto advise = [&](const auto&... spelling) {
    return node.Error(owner, ": write it as ", spelling...);
  };
  if (node.is_scalar() && !node.text.empty())
    return advise("{choice: [", Truncate(node.text, 80),
                  "]} for a fixed value, or give a range as {float: [0, 1]}");
  if (node.is_list())
    return advise("{choice: [a, b]} for a list of values, or {float: [0, 1]} for a range");
  std::map<std::string, std::string> given;
  for (size_t i = 0; i < node.keys.size(); ++i)
    given[Keyword(node.keys[i]->text)] = std::string(Truncate(node.items[i]->text, 80));
  for (const auto& [low, high] : {std::pair{"min", "max"}, {"low", "high"}, {"lower", "upper"}}) {
    if (!given.contains(low) && !given.contains(high)) continue;
    return advise("{float: [", given.try_emplace(low, "0").first->second, ", ",
                  given.try_emplace(high, "1").first->second,
                  "]}, or with int for whole numbers; log: true gives a logarithmic scale");
  }
  for (const char* key : {"values", "value", "choices", "categorical"}) {
    if (given.contains(key))
      return advise("{choice: [a, b]}, or with ordinal if their order means something");
  }
  for (const char* key : {"type", "distribution", "range", "uniform", "loguniform"}) {
    if (given.contains(key))
      return advise("{float: [1e-5, 1], log: true}, {int: [1, 8]} or {choice: [a, b]}");
  }
  return absl::OkStatus();
}

absl::Status ReadWhen(const YamlNode& node, const std::string& field, v1::Parameter& parameter) {
  if (node.is_scalar() && !node.text.empty()) {
    parameter.add_when()->set_expression(node.text);
    return absl::OkStatus();
  }
  if (!node.is_map())
    return node.Error(field,
                      " must be a condition such as layers > 2, or a map such as {solver: [sgd]}");
  for (size_t i = 0; i < node.keys.size(); ++i) {
    v1::Condition& condition = *parameter.add_when();
    condition.set_parameter(node.keys[i]->text);
    RAVINE_RETURN_IF_ERROR(ReadValues(*node.items[i], field, *condition.mutable_values()));
  }
  return absl::OkStatus();
}

absl::Status ReadCaptions(const Fields& fields, const std::string& owner,
                          v1::Parameter& parameter) {
  RAVINE_RETURN_IF_ERROR(Optional(fields, owner, "unit", ReadText,
                                  [&](const std::string& unit) { parameter.set_unit(unit); }));
  return Optional(fields, owner, "description", ReadText,
                  [&](const std::string& text) { parameter.set_description(text); });
}

}  // namespace

absl::Status ReadParameter(const YamlNode& node, const std::string& owner, Patterns& patterns,
                           v1::Parameter& parameter) {
  RAVINE_RETURN_IF_ERROR(CheckSpelling(node, owner));
  RAVINE_ASSIGN_OR_RETURN(
      const Fields fields,
      Fields::Read(node, owner,
                   {"float",       "int",         "ordinal",   "choice",   "flag",  "vector",
                    "step",        "log",         "bounds",    "sigma",    "start", "when",
                    "fidelity",    "context",     "instances", "held_out", "mean",  "unit",
                    "description", "permutation", "subset",    "size"},
                   "start"));
  RAVINE_ASSIGN_OR_RETURN(const std::string kind, ReadKind(node, fields, owner));
  const bool listed =
      kind == "ordinal" || kind == "choice" || kind == "permutation" || kind == "subset";
  if (listed) {
    RAVINE_RETURN_IF_ERROR(ReadList(fields, owner, kind, parameter));
  } else if (kind == "flag") {
    if (ReadScalar(*fields[kind], owner).value_or(v1::Value()).has_boolean())
      return fields[kind]->Error(owner,
                                 ": flag takes the word that a command gets, as in {flag: --fast}");
    RAVINE_ASSIGN_OR_RETURN(*parameter.mutable_flag(), ReadText(*fields[kind], owner + ": flag"));
  } else if (kind == "instances") {
    RAVINE_RETURN_IF_ERROR(ReadInstanceKeys(fields, owner, patterns, parameter));
  } else if (kind == "float") {
    RAVINE_RETURN_IF_ERROR(
        ReadRange(fields, owner, "float", ReadNumber, *parameter.mutable_float_range()));
  } else if (kind == "int") {
    RAVINE_RETURN_IF_ERROR(
        ReadRange(fields, owner, "int", ReadInteger, *parameter.mutable_int_range()));
  } else {
    RAVINE_RETURN_IF_ERROR(ReadVector(fields, owner, *parameter.mutable_vector()));
  }
  if (const YamlNode* start = fields["start"]) {
    RAVINE_ASSIGN_OR_RETURN(
        *parameter.mutable_start(),
        ReadStart(*start, owner + ": start", listed || kind == "flag" || kind == "instances"));
  }
  if (const YamlNode* role = fields["fidelity"]) {
    RAVINE_ASSIGN_OR_RETURN(const int word,
                            ReadWord(*role, owner + ": fidelity", {"resume", "restart"}));
    parameter.set_fidelity(word == 0 ? v1::FIDELITY_RESUME : v1::FIDELITY_RESTART);
  }
  RAVINE_RETURN_IF_ERROR(Optional(fields, owner, "context", ReadFlag,
                                  [&](bool context) { parameter.set_context(context); }));
  RAVINE_RETURN_IF_ERROR(ReadCaptions(fields, owner, parameter));
  const YamlNode* when = fields["when"];
  return when == nullptr ? absl::OkStatus() : ReadWhen(*when, owner + ": when", parameter);
}

}  // namespace ravine::session

#include "ravine/session/spec/session_file.h"

#include <algorithm>
#include <map>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "ravine/common/encoding.h"
#include "ravine/common/limits.h"
#include "ravine/common/text.h"
#include "ravine/common/tidy.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/instance_file.h"
#include "ravine/session/spec/yaml_values.h"

namespace ravine::session {
namespace {

using Values = google::protobuf::RepeatedPtrField<v1::Value>;

// Reads the entry `key`, if it is there, and passes it to `set`.
template <typename Reader, typename Setter>
absl::Status Optional(const Fields& fields, const std::string& owner, const char* key, Reader read,
                      Setter set) {
  const YamlNode* node = fields[key];
  if (node == nullptr) return absl::OkStatus();
  RAVINE_ASSIGN_OR_RETURN(auto value,
                          read(*node, owner.empty() ? key : absl::StrCat(owner, ": ", key)));
  set(std::move(value));
  return absl::OkStatus();
}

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

absl::StatusOr<int32_t> ReadCount(const YamlNode& node, const std::string& field) {
  RAVINE_ASSIGN_OR_RETURN(const int64_t count, ReadInteger(node, field));
  if (count < 1 || count > limits::kVariables) {
    return node.Error(field, " is ", count, "; it must be 1 to ", limits::kVariables);
  }
  return static_cast<int32_t>(count);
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

// A parameter has exactly one kind, and only the keys that go with it.
absl::StatusOr<std::string> ReadKind(const YamlNode& node, const Fields& fields,
                                     const std::string& owner) {
  std::vector<std::string> kinds = {"float", "int",    "ordinal",  "choice",
                                    "flag",  "vector", "instances"};
  std::erase_if(kinds, [&](const std::string& kind) { return fields[kind] == nullptr; });
  if (kinds.size() != 1)
    return node.Error(
        owner, " needs exactly one of float, int, ordinal, choice, flag, vector and instances");
  const bool range = kinds[0] == "float" || kinds[0] == "int";
  for (const auto& [key, fits] : {std::pair{"step", range},
                                  {"log", range},
                                  {"bounds", kinds[0] == "vector"},
                                  {"sigma", kinds[0] == "vector"},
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

absl::Status ReadParameter(const YamlNode& node, const std::string& owner, Patterns& patterns,
                           v1::Parameter& parameter) {
  RAVINE_RETURN_IF_ERROR(CheckSpelling(node, owner));
  RAVINE_ASSIGN_OR_RETURN(
      const Fields fields,
      Fields::Read(node, owner,
                   {"float", "int", "ordinal", "choice", "flag", "vector", "step", "log", "bounds",
                    "sigma", "start", "when", "fidelity", "context", "instances", "held_out",
                    "mean", "unit", "description"},
                   "start"));
  RAVINE_ASSIGN_OR_RETURN(const std::string kind, ReadKind(node, fields, owner));
  const bool listed = kind == "ordinal" || kind == "choice";
  if (listed) {
    if (!fields[kind]->is_list())
      return fields[kind]->Error(owner, ": ", kind, " must be a list, as in [a, b]");
    v1::ValueList& list =
        kind == "choice" ? *parameter.mutable_choice() : *parameter.mutable_ordinal();
    RAVINE_RETURN_IF_ERROR(ReadValues(*fields[kind], owner, *list.mutable_values()));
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

absl::Status ReadParameters(const YamlNode& node, Patterns& patterns, SessionFile& file) {
  if (!node.is_map())
    return node.Error("parameters must be a map of names, as in {rate: {float: [0, 1]}}");
  for (size_t i = 0; i < node.keys.size(); ++i) {
    const std::string owner = "parameter " + Quote(node.keys[i]->text);
    file.lines.emplace_back(owner, node.keys[i]->line);
    v1::Parameter& parameter = *file.spec.add_parameters();
    parameter.set_name(node.keys[i]->text);
    RAVINE_RETURN_IF_ERROR(ReadParameter(*node.items[i], owner, patterns, parameter));
  }
  return absl::OkStatus();
}

absl::Status ReadObjectives(const YamlNode& node, v1::SessionSpec& spec) {
  if (!node.is_map()) return node.Error("objectives must be a map, as in {loss: minimize}");
  for (size_t i = 0; i < node.keys.size(); ++i) {
    RAVINE_ASSIGN_OR_RETURN(
        const int word, ReadWord(*node.items[i], "objective " + Quote(node.keys[i]->text),
                                 {"minimize", "maximize", "minimise", "maximise", "min", "max"}));
    v1::Objective& objective = *spec.add_objectives();
    objective.set_name(node.keys[i]->text);
    objective.set_goal(word % 2 == 0 ? v1::GOAL_MINIMIZE : v1::GOAL_MAXIMIZE);
  }
  return absl::OkStatus();
}

absl::StatusOr<v1::Method> ReadMethod(const YamlNode& node, const std::string& field) {
  v1::Method method;
  if (node.is_scalar()) method.set_name(Keyword(node.text, '-'));
  for (size_t i = 0; i < node.keys.size(); ++i) {
    const std::string key = Keyword(node.keys[i]->text);
    RAVINE_ASSIGN_OR_RETURN(const v1::Value value,
                            ReadScalar(*node.items[i], absl::StrCat(field, ": ", key)));
    if (key == "name") {
      method.set_name(Keyword(node.items[i]->text, '-'));
    } else if (!method.mutable_options()->insert({key, value}).second) {
      return node.keys[i]->Error(Quote(key), " is repeated; keep one");
    }
  }
  if (method.name().empty())
    return node.Error(field, " must be a name, or a map with a name and options");
  return method;
}

absl::StatusOr<google::protobuf::Duration> ReadDuration(const YamlNode& node,
                                                        const std::string& field) {
  const absl::StatusOr<absl::Duration> duration = ParseDuration(node.text);
  if (!duration.ok()) return node.Error(field, ": ", duration.status().message());
  return ToProto(*duration);
}

// A number, or with `timed` a duration in seconds.
absl::StatusOr<double> ReadAmount(const YamlNode& node, const std::string& field, bool timed) {
  absl::StatusOr<double> number = ReadNumber(node, field);
  if (number.ok() || !timed) return number;
  RAVINE_ASSIGN_OR_RETURN(const auto duration, ReadDuration(node, field));
  return absl::ToDoubleSeconds(FromProto(duration));
}

absl::StatusOr<uint64_t> ReadSeed(const YamlNode& node, const std::string& field) {
  uint64_t seed = 0;
  if (absl::SimpleAtoi(node.text, &seed)) return seed;
  RAVINE_ASSIGN_OR_RETURN(const int64_t whole, ReadInteger(node, field));
  if (whole < 0) return node.Error(field, " is ", whole, "; it cannot be negative");
  return whole;
}

// False gives none.
absl::StatusOr<std::optional<v1::Simplify>> ReadSimplify(const YamlNode& node,
                                                         const std::string& field) {
  v1::Simplify simplify;
  if (const absl::StatusOr<double> share = ReadNumber(node, field); share.ok()) {
    simplify.set_share(*share);
    return simplify;
  }
  const absl::StatusOr<bool> wanted = ReadFlag(node, field);
  if (!wanted.ok())
    return node.Error(
        field, " must be true, false, or the share of the gain that may be given up, such as 0.2");
  return *wanted ? std::optional(simplify) : std::nullopt;
}

absl::Status ReadSettings(const Fields& fields, v1::SessionSpec& spec) {
  absl::Status status;
  const auto take = [&](const char* key, auto read, auto set) {
    status.Update(Optional(fields, "", key, read, set));
  };
  take("name", ReadText, [&](const std::string& name) { spec.set_name(name); });
  take("budget", ReadInteger, [&](int64_t budget) { spec.set_budget(budget); });
  take("seed", ReadSeed, [&](uint64_t seed) { spec.set_seed(seed); });
  take("target", ReadNumber, [&](double target) { spec.set_target(target); });
  take("max_attempts", ReadCount, [&](int count) { spec.set_max_attempts(count); });
  take("strict", ReadFlag, [&](bool strict) { spec.set_strict(strict); });
  take("allow_repeats", ReadFlag, [&](bool allow) { spec.set_allow_repeats(allow); });
  take("noisy", ReadFlag, [&](bool noisy) { spec.set_noisy(noisy); });
  take("simplify", ReadSimplify, [&](const std::optional<v1::Simplify>& simplify) {
    if (simplify) *spec.mutable_simplify() = *simplify;
  });
  take("stall", ReadInteger, [&](int64_t stall) { spec.set_stall(stall); });
  take("algorithm", ReadMethod,
       [&](v1::Method method) { *spec.mutable_algorithm() = std::move(method); });
  take("pruner", ReadMethod,
       [&](v1::Method method) { *spec.mutable_pruner() = std::move(method); });
  take("time_limit", ReadDuration, [&](const auto& limit) { *spec.mutable_time_limit() = limit; });
  take("cost", ReadText, [&](const std::string& name) { spec.set_cost(name); });
  take(
      "cost_limit",
      [&](const YamlNode& node, const std::string& field) {
        return ReadAmount(node, field, spec.cost().empty());
      },
      [&](double limit) { spec.set_cost_limit(limit); });
  take(
      "cap",
      [](const YamlNode& node, const std::string& field) {
        return ReadAmount(node, field, /*timed=*/true);
      },
      [&](double cap) { spec.set_cap(cap); });
  take("lease", ReadDuration, [&](const auto& lease) { *spec.mutable_lease() = lease; });
  take(
      "keep_points",
      [](const YamlNode& node, const std::string& field) {
        return ReadWord(node, field, {"all", "best"});
      },
      [&](int word) {
        spec.set_keep_points(word == 0 ? v1::KEEP_POINTS_ALL : v1::KEEP_POINTS_BEST);
      });
  return status;
}

absl::Status ReadRules(const YamlNode& node, SessionFile& file) {
  int64_t open = 0;
  int line = 0;
  for (const YamlNode* item : OneOrMany(node)) {
    RAVINE_ASSIGN_OR_RETURN(const std::string text, ReadText(*item, "a rule"));
    // In [max(a, b) <= 4], YAML sees two entries.
    const bool goes_on = open > 0 && item->line == line;
    line = item->line;
    open = (goes_on ? open : 0) + std::ranges::count(text, '(') - std::ranges::count(text, ')');
    if (goes_on) {
      absl::StrAppend(&*file.spec.mutable_rules()->rbegin(), ", ", text);
      continue;
    }
    file.spec.add_rules(text);
    file.lines.emplace_back(absl::StrCat("rule ", file.spec.rules_size(), ":"), item->line);
  }
  return absl::OkStatus();
}

absl::StatusOr<SessionFile> ReadSessionFile(const std::string& text, const v1::Files* files) {
  RAVINE_ASSIGN_OR_RETURN(const YamlNode::Pointer root, ParseYaml(text));
  RAVINE_ASSIGN_OR_RETURN(
      const Fields fields,
      Fields::Read(
          *root, "the session file",
          {"parameters",  "budget", "name",          "objectives", "constraints", "algorithm",
           "seed",        "target", "time_limit",    "pruner",     "lease",       "max_attempts",
           "keep_points", "strict", "allow_repeats", "noisy",      "simplify",    "stall",
           "rules",       "cost",   "cost_limit",    "learn_from", "cap"}));
  if (fields["parameters"] == nullptr) return root->Error("the session file needs parameters");

  SessionFile file;
  for (const YamlNode::Pointer& key : root->keys)
    file.lines.emplace_back(Keyword(key->text), key->line);
  if (const YamlNode* node = fields["algorithm"])
    file.lines.emplace_back("unknown algorithm", node->line);
  RAVINE_RETURN_IF_ERROR(ReadSettings(fields, file.spec));
  Patterns patterns{files};
  RAVINE_RETURN_IF_ERROR(ReadParameters(*fields["parameters"], patterns, file));
  file.patterns = std::move(patterns.unmatched);
  if (const YamlNode* node = fields["objectives"])
    RAVINE_RETURN_IF_ERROR(ReadObjectives(*node, file.spec));
  if (const YamlNode* node = fields["constraints"]) {
    for (const YamlNode* item : OneOrMany(*node)) {
      RAVINE_ASSIGN_OR_RETURN(*file.spec.add_constraints(), ReadText(*item, "a constraint"));
    }
  }
  if (const YamlNode* node = fields["learn_from"]) {
    for (const YamlNode* item : OneOrMany(*node)) {
      RAVINE_ASSIGN_OR_RETURN(*file.spec.add_learn_from(), ReadText(*item, "a name in learn_from"));
    }
  }
  if (const YamlNode* node = fields["rules"]) RAVINE_RETURN_IF_ERROR(ReadRules(*node, file));
  return file;
}

}  // namespace

absl::Status SessionFile::Locate(const absl::Status& error) const {
  for (const auto& [start, line] : lines) {
    // "cost" is no start of "cost_limit".
    if (absl::StartsWith(error.message(), start) &&
        !absl::StartsWith(error.message().substr(start.size()), "_"))
      return Within(absl::StrCat("line ", line), error);
  }
  return error;
}

absl::StatusOr<SessionFile> ParseSessionFile(absl::string_view bytes, const v1::Files* files) {
  if (bytes.size() > limits::kSpecBytes) {
    return Invalid("the session file has ", bytes.size(), " bytes; the limit is ",
                   limits::kSpecBytes);
  }
  const absl::StatusOr<std::string> decoded = DecodeText(bytes);
  if (!decoded.ok()) {
    // The encoding need not be known if only comments use it.
    absl::StatusOr<SessionFile> file =
        ReadSessionFile(DecodeWindows1252(bytes).value_or(""), files);
    return file.ok() && std::ranges::all_of(file->spec.Utf8DebugString(), absl::ascii_isascii)
               ? file
               : decoded.status();
  }
  const std::string& text = *decoded;
  absl::StatusOr<SessionFile> file = ReadSessionFile(text, files);
  if (file.ok()) return file;
  // As pasted from a page or a chat. That is tried second, since inside quotes these are text.
  const std::string tidied =
      WithoutFenceAndComments(absl::StrReplaceAll(text, {{"\u00A0", " "}, {"\u202F", " "}}));
  return tidied == text ? file : ReadSessionFile(tidied, files);
}

}  // namespace ravine::session

#include "ravine/session/spec/session_file.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "ravine/common/encoding.h"
#include "ravine/common/limits.h"
#include "ravine/common/text.h"
#include "ravine/common/tidy.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/instance_file.h"
#include "ravine/session/spec/parameter_file.h"
#include "ravine/session/spec/yaml_values.h"

namespace ravine::session {
namespace {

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

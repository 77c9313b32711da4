#include "ravine/cli/trial_file.h"

#include <algorithm>

#include "absl/strings/str_split.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

absl::StatusOr<double> ToNumber(const Json& json, const std::string& name) {
  if (json.is_number()) return json.get<double>();
  if (const auto number = json.is_string() ? ParseNumber(json.get<std::string>()) : std::nullopt)
    return *number;
  return Invalid(Quote(name), " is not a number");
}

absl::StatusOr<v1::Value> ToValue(const Json& json, const std::string& name) {
  if (json.is_number_integer() && json <= INT64_MAX) return IntegerValue(json.get<int64_t>());
  if (json.is_number()) return NumberValue(json.get<double>());
  if (json.is_string()) return TextValue(json.get<std::string>());
  if (json.is_boolean()) return BooleanValue(json.get<bool>());
  if (json.is_null()) return NullValue();
  if (!json.is_array()) return Invalid(Quote(name), " cannot be an object");
  std::vector<double> numbers;
  for (const Json& item : json) {
    RAVINE_ASSIGN_OR_RETURN(numbers.emplace_back(), ToNumber(item, name));
  }
  return VectorValue(numbers);
}

absl::Status ReadObject(const Json& object, int line, TrialFile& file) {
  const Json parameters = object.is_object() ? object.value("params", Json()) : Json();
  if (!parameters.is_object())
    return Invalid(R"(it must be one JSON object, such as {"params": {"rate": 0.1}, "value": 3})");
  const std::vector<std::string> known = {
      "params",   "value",   "values", "state",      "reason",   "id",
      "attempts", "purpose", "worker", "start_time", "end_time", "intermediate_values"};
  for (const auto& [key, value] : object.items()) {
    if (std::ranges::count(known, key) == 0)
      return Invalid("unknown key ", Quote(key), Suggest(key, known));
  }
  v1::Trial trial;
  for (const auto& [name, value] : parameters.items()) {
    RAVINE_ASSIGN_OR_RETURN((*trial.mutable_parameters())[name], ToValue(value, name));
  }
  Json values = object.value("values", Json::object());
  if (!values.is_object()) return Invalid("values must be an object of names and numbers");
  if (object.contains("value")) values[""] = object["value"];
  for (const auto& [name, value] : values.items()) {
    RAVINE_ASSIGN_OR_RETURN(const double number, ToNumber(value, name.empty() ? "value" : name));
    *trial.add_values() = Named(name, number);
  }
  const Json state = object.value("state", Json(""));
  const Json reason = object.value("reason", Json(""));
  if (!state.is_string() || !reason.is_string()) return Invalid("state and reason must be text");
  trial.set_reason(reason.get<std::string>());
  return file.Add(line, state.get<std::string>(), std::move(trial));
}

absl::StatusOr<TrialFile> ReadJsonLines(const std::string& text) {
  TrialFile file;
  int line = 0;
  for (absl::string_view content : absl::StrSplit(text, '\n')) {
    ++line;
    // Brackets and commas around the lines, as `ravine trials --json` prints them, do no harm.
    content = absl::StripSuffix(absl::StripAsciiWhitespace(content), ",");
    if (content.empty() || content == "[" || content == "]") continue;
    RAVINE_RETURN_IF_ERROR(
        Within(absl::StrCat("line ", line), ReadObject(ParseJson(content), line, file)));
  }
  return file;
}

}  // namespace

absl::Status TrialFile::Add(int line, const std::string& state, v1::Trial trial) {
  const std::string word = absl::AsciiStrToLower(absl::StripPrefix(state, "TrialState."));
  const std::optional<v1::TrialState> parsed = ParseTrialState(word.empty()        ? "unspecified"
                                                               : word == "fail"    ? "failed"
                                                               : word == "waiting" ? "queued"
                                                                                   : word);
  if (!parsed)
    return Invalid("unknown state ", Quote(state),
                   Suggest(word, {"complete", "failed", "infeasible", "pruned", "queued"}));
  if (parsed == v1::TRIAL_STATE_RUNNING || (trial.parameters().empty() && !word.empty())) {
    ++skipped;
    return absl::OkStatus();
  }
  if (trial.parameters().empty()) return Invalid("it has no parameters");
  trial.set_state(*parsed);
  trials.push_back(std::move(trial));
  lines.push_back(line);
  return absl::OkStatus();
}

absl::StatusOr<TrialFile> ReadTrialFile(absl::string_view bytes, const v1::SessionSpec& spec) {
  RAVINE_ASSIGN_OR_RETURN(const std::string text, DecodeText(bytes));
  const absl::string_view start = absl::StripLeadingAsciiWhitespace(text);
  if (start.empty()) return Invalid("the file is empty");
  return start[0] == '{' || absl::StartsWith(start, "[\n") || absl::StartsWith(start, "[{")
             ? ReadJsonLines(text)
             : ReadCsv(text, spec);
}

}  // namespace ravine::cli

#include "ravine/cli/programs/output_reader.h"

#include <re2/re2.h>

#include <cmath>

#include "absl/strings/numbers.h"
#include "absl/strings/str_split.h"
#include "ravine/cli/arguments/numbers.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

constexpr size_t kLineBytes = 1 << 20;
constexpr size_t kTailBytes = 1500;

absl::StatusOr<std::shared_ptr<const RE2>> Compile(const char* flag, const std::string& pattern) {
  auto compiled = std::make_shared<const RE2>(pattern, RE2::Quiet);
  if (!compiled->ok()) return Invalid(flag, " is not a regular expression: ", compiled->error());
  return compiled;
}

std::string Clean(std::string line) {
  static const LazyRE2 kEscapes = {
      R"(\x1b(?:\[[0-?]*[ -/]*[@-~]|\][^\x07\x1b]*(?:\x07|\x1b\\)|[()][A-Z0-9]|[@-_]))"};
  if (line.find('\x1b') != std::string::npos) RE2::GlobalReplace(&line, *kEscapes, "");
  if (line.starts_with("\xEF\xBB\xBF")) line.erase(0, 3);
  absl::StripAsciiWhitespace(&line);
  return line;
}

// For a line such as "loss: 1.0".
std::string MetricHint(const std::string& line) {
  static const LazyRE2 kLabelled = {R"(([A-Za-z][\w ]{0,40}[:= ] *)[-+]?\.?\d)"};
  std::string label;
  if (RE2::PartialMatch(line, *kLabelled, &label))
    return absl::StrCat("; to pick the number out, add --metric '", label, "([-+.\\de]+)'");
  return "; to take the result from another line, use --metric";
}

std::optional<double> NumberIn(const Json& value) {
  if (value.is_number()) return value.get<double>();
  return value.is_string() ? ParseNumber(value.get<std::string>()) : std::nullopt;
}

// Of a number, a JSON object, or words such as loss=0.2. Empty for anything else.
std::map<std::string, double> ReportedValues(const std::string& text) {
  if (const absl::StatusOr<double> number = ReadLocalNumber(text); number.ok())
    return {{"", *number}};
  std::map<std::string, double> values;
  const Json object = text.starts_with('{') ? ParseJson(text) : Json();
  if (!object.is_object()) {
    for (const absl::string_view word : absl::StrSplit(text, ' ', absl::SkipEmpty())) {
      const size_t sign = word.rfind('=');
      const absl::StatusOr<double> number = ReadLocalNumber(std::string(word.substr(sign + 1)));
      if (sign == absl::string_view::npos || !number.ok()) return {};
      values[std::string(word.substr(0, sign))] = *number;
    }
    return values;
  }
  for (const auto& [name, value] : object.items()) {
    if (const std::optional<double> number = NumberIn(value)) values[name] = *number;
  }
  return values;
}

}  // namespace

absl::StatusOr<OutputRules> OutputRules::Create(const std::string& metric,
                                                const std::string& report) {
  OutputRules rules;
  if (!metric.empty()) {
    RAVINE_ASSIGN_OR_RETURN(rules.metric, Compile("--metric", metric));
  }
  RAVINE_ASSIGN_OR_RETURN(
      rules.report,
      Compile("--report",
              report.empty() ? R"(^ravine-report (\d+) (\S+|\{.*\}|\S+=.*)$)" : report));
  const int groups = rules.report->NumberOfCapturingGroups();
  if (groups != 1 && groups != 2)
    return Invalid(
        "--report needs a group for the value, or one for the step and one for the value");
  return rules;
}

void OutputReader::Feed(Stream stream, absl::string_view bytes) {
  std::string& partial = partial_[stream];
  while (true) {
    // A progress bar redraws itself after a bare carriage return.
    const size_t end = bytes.find_first_of("\r\n");
    absl::StrAppend(&partial, bytes.substr(0, std::min(end, kLineBytes - partial.size())));
    if (end == absl::string_view::npos) return;
    TakeLine(stream, bytes[end]);
    bytes.remove_prefix(end + 1);
  }
}

void OutputReader::Keep(Stream stream, const std::string& line, char ending) {
  if (!line.empty()) redrawn_[stream] = std::string(LastBytes(line, limits::kOutputBytes));
  if (ending == '\r' || redrawn_[stream].empty()) return;
  absl::StrAppend(&record_, std::exchange(redrawn_[stream], {}), "\n");
  if (record_.size() > 2 * size_t{limits::kOutputBytes})
    record_ = std::string(LastBytes(record_, limits::kOutputBytes));
}

void OutputReader::TakeLine(Stream stream, char ending) {
  const bool cut = partial_[stream].size() == kLineBytes;
  const std::string line = Clean(std::exchange(partial_[stream], {})) + (cut ? "..." : "");
  Keep(stream, line, ending);
  if (line.empty()) return;
  if (rules_.metric != nullptr) MatchMetric(line);
  if (MatchReport(line)) return;
  if (stream == kOutput) {
    last_line_ = line;
    printed_since_report_ = true;
    return;
  }
  absl::StrAppend(&error_tail_, error_tail_.empty() ? "" : "\n",
                  Printable(Truncate(line, kTailBytes / 2)));
  if (error_tail_.size() > kTailBytes) error_tail_.erase(0, error_tail_.size() - kTailBytes);
}

void OutputReader::MatchMetric(const std::string& line) {
  const RE2& metric = *rules_.metric;
  std::vector<re2::StringPiece> groups(metric.NumberOfCapturingGroups() + 1);
  size_t from = 0;
  while (from < line.size() && metric.Match(line, from, line.size(), RE2::UNANCHORED, groups.data(),
                                            static_cast<int>(groups.size()))) {
    std::map<std::string, std::string> match;
    if (metric.NamedCapturingGroups().empty())
      match[""] = groups[groups.size() > 1 ? 1 : 0].as_string();
    for (const auto& [name, index] : metric.NamedCapturingGroups()) {
      if (groups[index].data() != nullptr) match[name] = groups[index].as_string();
    }
    TakeMatch(std::move(match));
    from = std::max<size_t>(from + 1, groups[0].end() - line.data());
  }
}

// The other values of a match go with its objective.
void OutputReader::TakeMatch(std::map<std::string, std::string> match) {
  if (const std::optional<v1::Objective>& objective = rules_.best_by) {
    if (const auto text = match.find(match.contains("") ? "" : objective->name());
        text != match.end()) {
      const double value = ReadLocalNumber(text->second).value_or(NAN);
      const double loss = objective->goal() == v1::GOAL_MAXIMIZE ? -value : value;
      if (best_loss_ && !(loss < *best_loss_)) return;
      if (!std::isnan(loss)) best_loss_ = loss;
    }
  }
  match.merge(matches_);
  matches_ = std::move(match);
}

bool OutputReader::MatchReport(const std::string& line) {
  std::string first;
  std::string second;
  const bool has_step = rules_.report->NumberOfCapturingGroups() == 2;
  if (!(has_step ? RE2::PartialMatch(line, *rules_.report, &first, &second)
                 : RE2::PartialMatch(line, *rules_.report, &second)))
    return false;
  int64_t step = ++reports_;
  std::map<std::string, double> values = ReportedValues(second);
  if (values.empty() || (has_step && !absl::SimpleAtoi(first, &step))) return false;
  last_report_ = std::move(values);
  printed_since_report_ = false;
  reporter_(step, last_report_);
  return true;
}

absl::StatusOr<std::map<std::string, double>> OutputReader::ReadObject(const std::string& line) {
  const Json object = ParseJson(line);
  if (!object.is_object()) return Invalid("the last line is not a JSON object: ", Quote(line));
  std::map<std::string, double> values;
  for (const auto& [name, value] : object.items()) {
    if (const std::optional<double> number = NumberIn(value)) {
      values[name] = *number;
    } else {
      (*notes_.mutable_fields())[name] = ToNote(value);
    }
  }
  if (values.empty()) return Invalid("the last line holds no number: ", Quote(line));
  return values;
}

bool OutputReader::result_is_latest() const {
  if (!printed_since_report_) return false;
  if (rules_.metric != nullptr) return RE2::PartialMatch(last_line_, *rules_.metric);
  return last_line_.starts_with('{') || ReadLocalNumber(last_line_).ok();
}

absl::StatusOr<std::map<std::string, double>> OutputReader::Finish() {
  TakeLine(kError, '\n');
  TakeLine(kOutput, '\n');
  std::map<std::string, double> values;
  if (rules_.metric != nullptr) {
    if (matches_.empty())
      return Invalid("no line matches --metric; the last is ", Quote(last_line_));
    for (const auto& [name, text] : matches_) {
      const absl::StatusOr<double> number = ReadLocalNumber(text);
      if (!number.ok()) return Within("the match of --metric", number.status());
      values[name] = *number;
    }
    return values;
  }
  if (last_line_.starts_with('{')) return ReadObject(last_line_);
  if (last_line_.empty() && !last_report_.empty()) return last_report_;
  const absl::StatusOr<double> number = ReadLocalNumber(last_line_);
  if (number.ok()) return std::map<std::string, double>{{"", *number}};
  if (last_line_.empty()) return Invalid("it printed no result");
  const bool wordy = std::ranges::any_of(last_line_, absl::ascii_isalpha);
  return Invalid("the last line: ", number.status().message(), wordy ? MetricHint(last_line_) : "");
}

std::string OutputReader::Record() const {
  return ToValidUtf8(LastBytes(absl::StripTrailingAsciiWhitespace(record_), limits::kOutputBytes));
}

std::string OutputReader::Tail() const {
  return error_tail_.empty() ? Printable(Truncate(last_line_, kTailBytes)) : error_tail_;
}

}  // namespace ravine::cli

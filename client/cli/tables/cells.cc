#include "ravine/cli/tables/cells.h"

#include <algorithm>
#include <cmath>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/match.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "ravine/common/csv_cells.h"
#include "ravine/common/json.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/tidy.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

bool MeansNull(const std::string& cell) {
  return std::ranges::any_of(std::array{"", "null", "none", "nan", "na", "n/a", "#n/a", "<na>"},
                             [&](const char* word) { return absl::EqualsIgnoreCase(cell, word); });
}

// The same for [64, "a"] and Python's (64, 'a',).
std::string ListKey(const std::string& text) {
  const std::string bare = absl::StrReplaceAll(
      absl::AsciiStrToLower(text), {{" ", ""}, {"'", ""}, {"\"", ""}, {"(", "["}, {")", "]"}});
  return absl::StrReplaceAll(bare, {{",]", "]"}, {"none", "null"}});
}

absl::StatusOr<std::optional<v1::Value>> FlagValue(const std::string& word,
                                                   const std::string& cell) {
  const std::string lower = absl::AsciiStrToLower(cell);
  if (bool on = false; absl::SimpleAtob(lower, &on)) return BooleanValue(on);
  if (lower == "on" || lower == "off" || CellText(cell) == word)
    return BooleanValue(lower != "off");
  if (MeansNull(cell)) return std::nullopt;
  return Invalid(Quote(cell), " is not true or false");
}

absl::StatusOr<std::vector<double>> Numbers(const std::string& cell) {
  std::vector<double> numbers;
  for (const absl::string_view part :
       absl::StrSplit(cell, absl::ByAnyChar("[](), \n"), absl::SkipEmpty())) {
    if (numbers.size() == limits::kVariables)
      return Invalid("it has over ", limits::kVariables, " numbers");
    RAVINE_ASSIGN_OR_RETURN(numbers.emplace_back(), ReadLocalNumber(part));
  }
  return numbers;
}

absl::StatusOr<std::optional<v1::Value>> Label(const v1::ValueList& list, const std::string& cell,
                                               DecimalMark usual) {
  const auto find = [&](const auto& matches) -> std::optional<v1::Value> {
    const auto found = std::find_if(list.values().begin(), list.values().end(), matches);
    return found == list.values().end() ? std::nullopt : std::optional(*found);
  };
  if (cell.starts_with('\'')) return TextValue(CellText(cell));
  // Exactly as we write it; then as text; then as other tools and spreadsheets would spell it.
  std::optional<v1::Value> label =
      find([&](const v1::Value& v) { return !v.has_text() && ValueCell(v) == cell; });
  if (!label) label = find([&](const v1::Value& v) { return v.has_text() && v.text() == cell; });
  if (label) return label;
  if (cell.size() > limits::kSpecBytes) return Invalid(Quote(cell), " is none of its values");
  const std::string key = ListKey(cell);
  const std::string folded = CaseFolded(cell);
  const double number = ReadLocalNumber(cell, usual).value_or(std::nan(""));
  label = find([&](const v1::Value& v) {
    // Spreadsheets keep 15 digits.
    if (const std::optional<double> known = AsNumber(v))
      return std::abs(*known - number) <= 1e-14 * std::abs(*known);
    if (v.has_list() && ListKey(ValueCell(v)) == key) return true;
    return v.has_null() ? MeansNull(cell) : CaseFolded(FormatValue(v)) == folded;
  });
  return label || MeansNull(cell) ? label : TextValue(cell);  // the server says what it should be
}

// One item of a list, with any quotes around it.
std::string Unquoted(absl::string_view word) {
  word = absl::StripAsciiWhitespace(word);
  const bool quoted =
      word.size() > 1 && word.front() == word.back() && absl::StrContains("'\"", word[0]);
  return std::string(quoted ? word.substr(1, word.size() - 2) : word);
}

// A list as we write it in JSON, as Python or NumPy prints it, or as a command gets it.
absl::StatusOr<std::optional<v1::Value>> Items(const v1::ValueList& items,
                                               const std::string& cell) {
  if (cell.size() > limits::kSpecBytes) return Invalid(Quote(cell), " is no list of its items");
  absl::flat_hash_map<std::string, const v1::Value*> known;
  for (const v1::Value& item : items.values()) known.emplace(ToJson(item).dump(), &item);
  for (const v1::Value& item : items.values()) known.emplace(FormatValue(item), &item);
  const std::string text = CellText(cell);
  if (!known.contains(text) && MeansNull(text)) return std::nullopt;
  std::vector<std::string> words;
  if (const Json json = ParseJson(text); json.is_array()) {
    for (const Json& item : json) words.push_back(item.dump());
  } else {
    absl::string_view rest = absl::StripAsciiWhitespace(text);
    if (rest.size() > 1 && absl::StrContains("[({", rest.front()) &&
        absl::StrContains("])}", rest.back()))
      rest = rest.substr(1, rest.size() - 2);
    const bool single = known.contains(Unquoted(rest));
    const char* between = single                         ? "\n"
                          : absl::StrContains(rest, ',') ? ","
                          : absl::StrContains(rest, ';') ? ";"
                                                         : " \n";
    for (const absl::string_view word :
         absl::StrSplit(rest, absl::ByAnyChar(between), absl::SkipWhitespace()))
      words.push_back(Unquoted(word));
  }
  v1::Value value;
  v1::ValueList& list = *value.mutable_list();
  for (const std::string& word : words) {
    // The server says what is wrong with an item that is not known.
    const auto found = known.find(word);
    const std::optional<double> number = ParseNumber(word);
    *list.add_values() = found != known.end() ? *found->second
                         : number             ? NumberValue(*number)
                                              : TextValue(Unquoted(word));
  }
  return value;
}

// Parsed, a note can take forty times the room of its text, and the server keeps few kilobytes.
void ReadNote(const std::string& name, const std::string& cell, RowReading& row) {
  constexpr size_t kMostParsed = 1 << 20;  // in one row
  google::protobuf::Value& note = (*row.trial.mutable_notes()->mutable_fields())[name];
  if (row.note_bytes + cell.size() > kMostParsed)
    return note.set_string_value(absl::StrCat("(too large to keep: ", cell.size(), " bytes)"));
  row.note_bytes += cell.size();
  const Json json = ParseJson(cell);
  note = ToNote(json.is_discarded() ? Json(CellText(cell)) : json);
}

// Optuna's list of constraints, each as its excess over its limit.
absl::Status ReadExcesses(const v1::SessionSpec& spec, const std::string& cell, v1::Trial& trial) {
  RAVINE_ASSIGN_OR_RETURN(const std::vector<double> numbers, Numbers(cell));
  if (numbers.size() != spec.constraints_size())
    return Invalid("it has ", numbers.size(), " constraints, and the session has ",
                   spec.constraints_size());
  int compared = 0;
  for (int i = 0; i < spec.constraints_size(); ++i) {
    const std::string name = ExcessName(spec, spec.constraints(i));
    compared += name != spec.constraints(i) ? 1 : 0;
    *trial.add_values() = Named(name, numbers[i]);
  }
  if (compared == spec.comparisons_size()) return absl::OkStatus();
  return Invalid("a list of constraints cannot stand for a range, or for a limit on an objective; ",
                 "give each result a column of its own");
}

absl::Status ReadCell(const Column& column, const std::string& cell, DecimalMark usual,
                      const v1::SessionSpec& spec, RowReading& row) {
  using Role = Column::Role;
  v1::Trial& trial = row.trial;
  if (column.role == Role::kParameter) {
    RAVINE_ASSIGN_OR_RETURN(std::optional<v1::Value> value,
                            CellValue(*column.parameter, cell, usual));
    if (value) (*trial.mutable_parameters())[column.name] = *std::move(value);
  }
  if (cell.empty()) return absl::OkStatus();
  if (column.role == Role::kValue) {
    RAVINE_ASSIGN_OR_RETURN(const double number, ReadLocalNumber(CellText(cell), usual));
    *trial.add_values() = Named(column.name, number);
  } else if (column.role == Role::kConstraints && !MeansNull(cell)) {
    RAVINE_RETURN_IF_ERROR(ReadExcesses(spec, cell, trial));
  } else if (column.role == Role::kNote) {
    ReadNote(column.name, cell, row);
  } else if (column.role == Role::kState || column.role == Role::kStatus) {
    row.states.emplace_back(column.role, cell);
  } else if (column.role == Role::kReason) {
    trial.set_reason(CellText(cell));
  } else if (column.role == Role::kOutput) {
    trial.set_output(absl::StrReplaceAll(CellText(cell), {{"\\\\", "\\"}, {"\\n", "\n"}}));
  }
  return absl::OkStatus();
}

}  // namespace

absl::StatusOr<std::optional<v1::Value>> CellValue(const v1::Parameter& parameter,
                                                   const std::string& cell, DecimalMark usual) {
  if (parameter.has_choice() || parameter.has_ordinal()) {
    return Label(parameter.has_choice() ? parameter.choice() : parameter.ordinal(), cell, usual);
  }
  // That is how a command gets an empty subset. If the parameter is inactive, its value is ignored.
  if (parameter.has_subset() && parameter.subset().fewest() == 0 && cell.empty())
    return Items(ItemsOf(parameter), "[]");
  if (HasItems(parameter)) return Items(ItemsOf(parameter), cell);
  if (parameter.has_flag()) return FlagValue(parameter.flag(), cell);
  if (MeansNull(cell)) return std::nullopt;
  if (!parameter.has_vector()) {
    RAVINE_ASSIGN_OR_RETURN(const double number, ReadLocalNumber(CellText(cell), usual));
    return NumberValue(number);
  }
  RAVINE_ASSIGN_OR_RETURN(const std::vector<double> numbers, Numbers(cell));
  return VectorValue(numbers);
}

void RowReading::Read(const Column& column, const std::string& heading, const std::string& cell,
                      DecimalMark usual, const v1::SessionSpec& spec) {
  const absl::Status status = ReadCell(column, cell, usual, spec, *this);
  if (status.ok()) return;
  // A number that could be read in two ways is a fault of the file, and must not be passed over.
  const bool foreign =
      column.role == Column::Role::kParameter && !ReadLocalNumber(cell, DecimalMark::kPoint).ok();
  absl::Status& first = foreign ? unfit : MeansNull(cell) ? no_result : error;
  if (first.ok()) first = Within(heading, status);
}

}  // namespace ravine::cli

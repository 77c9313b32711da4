#include "ravine/cli/cells.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

bool MeansNull(const std::string& cell) {
  return std::ranges::count(std::array{"", "null", "none", "nan", "na", "n/a", "#n/a"},
                            absl::AsciiStrToLower(cell)) > 0;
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
      find([&](const v1::Value& v) { return !v.has_text() && FormatValue(v) == cell; });
  if (!label) label = find([&](const v1::Value& v) { return v.has_text() && v.text() == cell; });
  if (label) return label;
  const double number = ReadLocalNumber(cell, usual).value_or(std::nan(""));
  label = find([&](const v1::Value& v) {
    // Spreadsheets keep 15 digits.
    if (const std::optional<double> known = AsNumber(v))
      return std::abs(*known - number) <= 1e-14 * std::abs(*known);
    return v.has_null() ? MeansNull(cell) : absl::EqualsIgnoreCase(FormatValue(v), cell);
  });
  return label || MeansNull(cell) ? label : TextValue(cell);  // the server says what it should be
}

}  // namespace

std::string TextCell(const std::string& text) {
  const bool risky = !text.empty() && absl::StrContains("=+-@'\t\r\n ", text[0]);
  return risky ? "'" + text : text;
}

std::string CellText(const std::string& cell) {
  return cell.starts_with('\'') ? cell.substr(1) : cell;
}

std::string ValueCell(const v1::Value& value) {
  if (value.has_vector()) return "[" + FormatValue(value) + "]";
  if (!value.has_text()) return FormatValue(value);
  const std::string& text = value.text();
  const bool mistakable =
      text.empty() || text == "true" || text == "false" || text == "null" || ParseNumber(text);
  return mistakable ? "'" + text : TextCell(text);
}

absl::StatusOr<std::optional<v1::Value>> CellValue(const v1::Parameter& parameter,
                                                   const std::string& cell, DecimalMark usual) {
  if (parameter.has_choice() || parameter.has_ordinal()) {
    return Label(parameter.has_choice() ? parameter.choice() : parameter.ordinal(), cell, usual);
  }
  if (MeansNull(cell)) return std::nullopt;
  if (!parameter.has_vector()) {
    RAVINE_ASSIGN_OR_RETURN(const double number, ReadLocalNumber(CellText(cell), usual));
    return NumberValue(number);
  }
  std::vector<double> numbers;
  for (const absl::string_view part :
       absl::StrSplit(cell, absl::ByAnyChar("[], \n"), absl::SkipEmpty())) {
    RAVINE_ASSIGN_OR_RETURN(numbers.emplace_back(), ReadLocalNumber(part));
  }
  return VectorValue(numbers);
}

}  // namespace ravine::cli

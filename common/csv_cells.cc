#include "ravine/common/csv_cells.h"

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "ravine/common/json.h"
#include "ravine/common/values.h"

namespace ravine {

std::string TextCell(const std::string& text) {
  const bool risky = !text.empty() && absl::StrContains("=+-@'\t\r\n ", text[0]);
  return risky ? "'" + text : text;
}

std::string CellText(const std::string& cell) {
  return cell.starts_with('\'') ? cell.substr(1) : cell;
}

std::string ValueCell(const v1::Value& value) {
  if (value.has_vector()) return "[" + FormatValue(value) + "]";
  if (value.has_list()) return ToJson(value).dump();
  if (!value.has_text()) return FormatValue(value);
  const std::string& text = value.text();
  const bool mistakable =
      text.empty() || text == "true" || text == "false" || text == "null" || ParseNumber(text);
  return mistakable ? "'" + text : TextCell(text);
}

std::string OutputCell(const std::string& output) {
  return TextCell(absl::StrReplaceAll(output, {{"\\", "\\\\"}, {"\n", "\\n"}}));
}

std::string NoteCell(const google::protobuf::Value& note) {
  if (!note.has_string_value()) return ToJson(note).dump();
  const std::string& text = note.string_value();
  return text.empty() || !ParseJson(text).is_discarded() ? "'" + text : TextCell(text);
}

}  // namespace ravine

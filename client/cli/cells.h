#pragma once

#include <optional>
#include <string>

#include "ravine/cli/columns.h"
#include "ravine/cli/numbers.h"
#include "ravine/v1/ravine.pb.h"

// Values in CSV cells, both ways. A leading apostrophe marks text, as in a
// spreadsheet: it keeps "=cmd" from being a formula, and "1" from being 1.
namespace ravine::cli {

std::string TextCell(const std::string& text);
std::string CellText(const std::string& cell);

std::string ValueCell(const v1::Value& value);
// Nothing for an empty cell, unless the parameter can be null.
absl::StatusOr<std::optional<v1::Value>> CellValue(const v1::Parameter& parameter,
                                                   const std::string& cell, DecimalMark usual);

// On one line, for the many scripts that take a row to be a line.
std::string OutputCell(const std::string& output);
std::string NoteCell(const google::protobuf::Value& note);

// Puts a cell where its column says, unless that is the state.
absl::Status ReadCell(const Column& column, const std::string& cell, DecimalMark usual,
                      const v1::SessionSpec& spec, v1::Trial& trial);

}  // namespace ravine::cli

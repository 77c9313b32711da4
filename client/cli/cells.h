#pragma once

#include <optional>
#include <string>

#include "ravine/cli/numbers.h"
#include "ravine/v1/ravine.pb.h"

// A parameter's value in a CSV cell, both ways. A leading apostrophe marks text, as in a
// spreadsheet: it keeps "=cmd" from being a formula, and "1" from being 1.
namespace ravine::cli {

std::string TextCell(const std::string& text);
std::string CellText(const std::string& cell);

std::string ValueCell(const v1::Value& value);
// Nothing for an empty cell, unless the parameter can be null.
absl::StatusOr<std::optional<v1::Value>> CellValue(const v1::Parameter& parameter,
                                                   const std::string& cell, DecimalMark usual);

}  // namespace ravine::cli

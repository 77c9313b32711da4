#pragma once

#include <string>

#include "ravine/v1/ravine.pb.h"

// Values as CSV cells. A leading apostrophe marks text, as in a spreadsheet: it keeps "=cmd" from
// being a formula, and "1" from being 1.
namespace ravine {

std::string TextCell(const std::string& text);
std::string CellText(const std::string& cell);

std::string ValueCell(const v1::Value& value);

// On one line, for the many scripts that take a row to be a line.
std::string OutputCell(const std::string& output);
std::string NoteCell(const google::protobuf::Value& note);

}  // namespace ravine

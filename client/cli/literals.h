#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

// Writing a value so that another program reads it as that value and as nothing else.
namespace ravine::cli {

enum class Syntax { kPlain, kJson, kYaml, kToml, kPython, kXml, kShell, kProperties };

Syntax SyntaxOf(const std::string& extension);  // with its dot

// Where in a line a value is put.
struct Place {
  char quote = 0;     // that is open there
  bool alone = true;  // no other text touches it
};

// Fails for text that cannot be written in that place.
absl::StatusOr<std::string> Literal(const v1::Value& value, Syntax syntax, Place place = {});

// As a shell needs it outside quotes.
std::string ShellWord(absl::string_view text);

}  // namespace ravine::cli

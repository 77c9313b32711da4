#pragma once

#include <string>

#include "absl/strings/string_view.h"
#include "ravine/v1/ravine.pb.h"

// Writing a value so that another program reads it as that value and as nothing else.
namespace ravine::cli {

// JSON, YAML, TOML and Python all read this between double quotes.
std::string Escaped(absl::string_view text);

// The same languages share these too, except that Python spells true, false and null its own way.
std::string Literal(const v1::Value& value, bool python = false);

// As a shell needs it outside quotes.
std::string ShellWord(absl::string_view text);

}  // namespace ravine::cli

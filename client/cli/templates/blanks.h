#pragma once

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

// What reads a template's syntax sees each placeholder as one character, the blank.
namespace ravine::cli {

inline constexpr char kBlank = '\0';  // no template has one of its own

// The error for a value that has no spelling in its place.
absl::Status CannotStand(absl::string_view value, absl::string_view why = "");
absl::Status OnLine(int line, const absl::Status& status);

}  // namespace ravine::cli

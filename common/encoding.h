#pragma once

#include <optional>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"

namespace ravine {

// A text file as it was saved (UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, with any
// line endings) as UTF-8 with "\n". Other encodings cannot be told apart, so they get an error that
// names the line.
absl::StatusOr<std::string> DecodeText(absl::string_view bytes);

// The same for what Excel and Notepad save in Western Europe and the Americas. None if it has UTF-8
// in it, or is no text.
std::optional<std::string> DecodeWindows1252(absl::string_view bytes);

// The steps of those two, for a file that is too large to hold twice. Encodings have iconv's names.
inline constexpr const char* kWindows1252 = "CP1252";
absl::StatusOr<const char*> UnicodeEncodingOf(absl::string_view bytes);
bool MayBeWindows1252(absl::string_view bytes);
// Calls `take` with each piece of the text, until it returns false.
absl::Status DecodeInPieces(absl::string_view bytes, const char* encoding,
                            absl::FunctionRef<bool(absl::string_view)> take);

// Replaces what is not UTF-8, and NUL, with "?". Protocol Buffers refuse anything else in a string.
std::string ToValidUtf8(absl::string_view bytes);

// For a terminal: control characters, which could move its cursor, are spelled out.
std::string Printable(absl::string_view text);

}  // namespace ravine

#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/cli/templates/blanks.h"
#include "ravine/v1/ravine.pb.h"

// How the blanks of a configuration file are filled, for each format.
namespace ravine::cli {

// A stretch of a template that is written anew for each setting. Most are one blank; some are a
// whole string, whose quotes depend on the values in it.
struct Site {
  size_t begin = 0;
  size_t end = 0;
  // Whether a reader should find the values' text here, inside a longer string or as all of one.
  bool as_text = false;
  // Gets the values of the blanks in the stretch.
  std::function<absl::StatusOr<std::string>(std::span<const v1::Value>)> write;
};

// The keys and strings that a parser finds in a file, in any order. None if it refuses the file.
using Strings = std::optional<std::vector<std::string>>;

struct FileFormat {
  // In order, and covering each blank once. They may refer to the text.
  std::vector<Site> (*find_sites)(absl::string_view text);
  Strings (*read)(const std::string& text) = nullptr;  // null where we have no parser
  bool has_lists = false;
};

// Fills the blanks, and has the format's parser read the result. `lines` has each blank's line, for
// errors.
absl::StatusOr<std::string> FillBlanks(const FileFormat& format, absl::string_view text,
                                       std::span<const v1::Value> values,
                                       std::span<const int> lines);

// code_formats.cc
extern const FileFormat kJsonFormat;
extern const FileFormat kTomlFormat;
extern const FileFormat kPythonFormat;
// A file each.
extern const FileFormat kYamlFormat;
extern const FileFormat kXmlFormat;
extern const FileFormat kEnvFormat;
extern const FileFormat kPropertiesFormat;
extern const FileFormat kPlainFormat;

// Sites of one blank, for the formats to build on.
Site ValueSite(size_t at, std::function<absl::StatusOr<std::string>(const v1::Value&)> write);
Site TextSite(size_t at, std::function<absl::StatusOr<std::string>(const std::string&)> write);
// Where nothing can be escaped, so that only letters, digits and a few marks may stand.
Site WordSite(size_t at);
// No reader sees the value, which only must not end the comment.
Site CommentSite(size_t at);

// `text` with each blank replaced by what `write` makes of its value's text.
std::string Interpolate(absl::string_view text, std::span<const v1::Value> values,
                        const std::function<std::string(std::string)>& write = std::identity());

// Whether the text ends in an odd number of backslashes, the last of which would escape a value.
bool EndsInEscape(absl::string_view text);

}  // namespace ravine::cli

// Java's .properties, as java.util.Properties.load describes it.

#include <utf8proc.h>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "ravine/cli/templates/file_format.h"
#include "ravine/common/encoding.h"

namespace ravine::cli {
namespace {

// Where a reader is in a line, which a backslash at its end continues.
enum class Part { kStart, kComment, kKey, kAfterKey, kAfterSeparator, kValue };

Part After(Part part, char letter) {
  const bool space = letter == ' ' || letter == '\t' || letter == '\f';
  const bool separator = letter == '=' || letter == ':';
  if (letter == '\n' || letter == '\r') return Part::kStart;
  if (part == Part::kComment || part == Part::kValue) return part;
  if (space) return part == Part::kKey ? Part::kAfterKey : part;
  if (part == Part::kStart && (letter == '#' || letter == '!')) return Part::kComment;
  if (separator && part != Part::kAfterSeparator) return Part::kAfterSeparator;
  return part <= Part::kKey ? Part::kKey : Part::kValue;
}

// Java reads the file as Latin-1 or as UTF-8, as the program chooses. ASCII is the same in both.
std::string PropertyText(const std::string& given, Part part) {
  const std::string text = ToValidUtf8(given);
  std::string written;
  for (size_t at = 0; at < text.size();) {
    const bool first = at == 0;
    utf8proc_int32_t point = 0;
    at += utf8proc_iterate(reinterpret_cast<const utf8proc_uint8_t*>(&text[at]),
                           std::ssize(text) - at, &point);
    if (point > 0xFFFF) {  // as a surrogate pair
      absl::StrAppendFormat(&written, "\\u%04x\\u%04x", 0xD7C0 + (point >> 10),
                            0xDC00 + (point & 0x3FF));
    } else if (point == '\n' || point == '\r') {
      written += point == '\n' ? "\\n" : "\\r";
    } else if (point < ' ' || point > '~') {
      absl::StrAppendFormat(&written, "\\u%04x", point);
    } else {
      const char* special = part <= Part::kKey ? "\\ =:#!" : first ? "\\ =:" : "\\";
      if (absl::StrContains(special, static_cast<char>(point))) written += '\\';
      written += static_cast<char>(point);
    }
  }
  return written;
}

// `open` says that the reader would drop a space here, had the blanks so far been empty.
Site PropertySite(absl::string_view text, size_t at, Part part, bool open) {
  const bool escaped = EndsInEscape(text.substr(0, at));
  const bool lost = open && at + 1 < text.size() && absl::StrContains(" \t=:", text[at + 1]);
  return TextSite(at, [=](const std::string& value) -> absl::StatusOr<std::string> {
    if (escaped) return CannotStand(value, "a backslash comes before it; write two");
    if (!value.empty() || !lost) return PropertyText(value, part);
    if (part <= Part::kKey) return CannotStand(value, "a key needs a name");
    return "\\";  // which keeps what follows
  });
}

std::vector<Site> FindPropertiesSites(absl::string_view text) {
  std::vector<Site> sites;
  Part part = Part::kStart;
  bool open = true;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == kBlank) {
      sites.push_back(part == Part::kComment ? CommentSite(at)
                                             : PropertySite(text, at, part, open));
      part = After(part, 'x');
    } else if (text[at] != '\\' || part == Part::kComment || at + 1 == text.size()) {
      part = After(part, text[at]);
      open = part != Part::kKey && part != Part::kValue;
    } else if (text[at + 1] == '\n' || text[at + 1] == '\r') {
      at += absl::StartsWith(text.substr(at + 1), "\r\n") ? 2 : 1;
      at = std::min(text.find_first_not_of(" \t\f", at + 1), text.size()) - 1;
      open = true;
    } else {
      at += text[at + 1] == kBlank ? 0 : 1;
      part = After(part, 'x');
      open = false;
    }
  }
  return sites;
}

}  // namespace

const FileFormat kPropertiesFormat = {FindPropertiesSites};

}  // namespace ravine::cli

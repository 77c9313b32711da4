#include "ravine/common/tidy.h"

#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <vector>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"

namespace ravine {
namespace {

// Text that is not UTF-8 stays as it is.
std::string Normalized(absl::string_view text, int options) {
  utf8proc_uint8_t* mapped = nullptr;
  // NOLINTNEXTLINE(clang-analyzer-optin.core.EnumCastOutOfRange): they are flags
  const auto flags = static_cast<utf8proc_option_t>(UTF8PROC_STABLE | UTF8PROC_COMPOSE | options);
  const utf8proc_ssize_t size = utf8proc_map(reinterpret_cast<const utf8proc_uint8_t*>(text.data()),
                                             std::ssize(text), &mapped, flags);
  std::string normalized =
      size < 0 ? std::string(text) : std::string(reinterpret_cast<const char*>(mapped), size);
  std::free(mapped);
  return normalized;
}

}  // namespace

std::string Composed(absl::string_view text) {
  return std::ranges::all_of(text, absl::ascii_isascii) ? std::string(text) : Normalized(text, 0);
}

std::string CaseFolded(absl::string_view text) {
  return std::ranges::all_of(text, absl::ascii_isascii) ? absl::AsciiStrToLower(text)
                                                        : Normalized(text, UTF8PROC_CASEFOLD);
}

std::string WithoutFenceAndComments(absl::string_view text) {
  if (!absl::StrContains(text, "//") && !absl::StrContains(text, "```")) return std::string(text);
  std::vector<absl::string_view> lines = absl::StrSplit(text, '\n');
  const bool fenced = absl::StartsWith(absl::StripLeadingAsciiWhitespace(text), "```");
  for (absl::string_view& line : lines) {
    const absl::string_view content = absl::StripLeadingAsciiWhitespace(line);
    if (absl::StartsWith(content, "//") || (fenced && absl::StartsWith(content, "```"))) line = "";
  }
  return absl::StrJoin(lines, "\n");
}

}  // namespace ravine

// A format that we do not know: values are written as they are, with quotes escaped inside quotes.

#include "ravine/cli/templates/plain_format.h"

#include <utility>

#include "absl/strings/ascii.h"
#include "absl/strings/str_replace.h"
#include "ravine/cli/templates/file_format.h"

namespace ravine::cli {
namespace {

absl::StatusOr<std::string> WritePlain(char quote, const std::string& text) {
  if (text.find_first_of("\r\n") != std::string::npos) return CannotStand(text);
  if (quote == '"') return absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"\"", "\\\""}});
  return quote == '\'' ? absl::StrReplaceAll(text, {{"'", "''"}}) : text;
}

std::vector<Site> FindPlainSites(absl::string_view text) {
  std::vector<Site> sites;
  LineScanner scanner{.semicolon = true};
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == kBlank)
      sites.push_back(TextSite(at, std::bind_front(WritePlain, scanner.quote)));
    scanner.Read(text[at] == kBlank ? 'x' : text[at]);
    if (text[at] == '\n') scanner = {.semicolon = true};
  }
  return sites;
}

}  // namespace

void LineScanner::Read(char next) {
  if (in_comment || std::exchange(escaped, false)) return;
  const bool apostrophe = !code && absl::ascii_isalnum(last);
  if (next == '\\' && quote != '\'') {
    escaped = true;
  } else if (next == quote) {
    quote = 0;
  } else if (quote == 0 && (next == '"' || (next == '\'' && !apostrophe))) {
    quote = next;
  } else if (quote == 0) {
    in_comment = absl::ascii_isspace(last) && (next == '#' || (next == ';' && semicolon));
    bracketed |= next == '{' || next == '[' || next == '(';
  }
  last = next;
}

const FileFormat kPlainFormat = {FindPlainSites};

}  // namespace ravine::cli

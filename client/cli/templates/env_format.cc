// .env has no standard. This writes only what python-dotenv, Docker Compose and a shell that
// sources the file all read alike, and changes a value's quotes if that helps.

#include <re2/re2.h>

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "ravine/cli/templates/file_format.h"
#include "ravine/cli/templates/shell_hazards.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

// Whether the readers agree on `text` inside this quote, or outside any.
bool FitsEnv(const std::string& text, char quote) {
  static const LazyRE2 kUnquoted = {R"([\pL\pM\pN_@%+=:,./-]+)"};
  // python-dotenv expands ${NAME} and reads two escapes even in single quotes, and knows no \$.
  static const LazyRE2 kNotSingle = {R"(['\r\x00]|\$\{|\\\\|\\$)"};
  static const LazyRE2 kNotDouble = {R"([$`\r\x00]|\\$)"};
  return quote == 0 ? RE2::FullMatch(text, *kUnquoted)
                    : !RE2::PartialMatch(text, quote == '\'' ? *kNotSingle : *kNotDouble);
}

std::string InEnvDoubleQuotes(const std::string& text) {
  return absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"\"", "\\\""}});
}

// `own` is the template's text for one variable, inside its `quote`.
absl::StatusOr<std::string> WriteEnvValue(absl::string_view own, char quote,
                                          std::span<const v1::Value> values) {
  // The template's text may expand variables, so it moves only to quotes where it means the same.
  const bool movable =
      own.find_first_of(quote == 0 ? "'\"\\`~ \t;&|" : "'\"\\`") == absl::string_view::npos;
  const bool expands = absl::StrContains(own, '$');
  const std::string whole = Interpolate(own, values);
  const auto unfit = [&](char in) {
    return std::ranges::find_if(values, [&](const v1::Value& value) {
      const std::string text = FormatValue(value);
      return !FitsEnv(text, in) && !(text.empty() && in == 0 && !movable);
    });
  };
  for (const char in : {quote, '\'', '"'}) {
    if (in != quote && (!movable || (expands && (in == '\'' || quote == '\'')))) continue;
    const auto references = [](absl::string_view text) {
      return std::vector<absl::string_view>(absl::StrSplit(text, "${")).size();
    };
    if (unfit(in) != values.end() || references(whole) != references(own)) continue;
    const std::string mark(in == 0 ? 0 : 1, in);
    return absl::StrCat(mark, in == '"' ? Interpolate(own, values, InEnvDoubleQuotes) : whole,
                        mark);
  }
  const auto culprit = unfit(quote);
  return CannotStand(culprit == values.end() ? whole : FormatValue(*culprit),
                     "the programs that read .env files would not agree on it");
}

// Whether a shell reads these blanks as the other readers do: in those quotes, and only once.
bool ShellAgrees(std::span<const shell::Blank> blanks, std::span<const shell::Hazards> hazards,
                 char quote) {
  const shell::Quoting quoting = quote == 0     ? shell::Quoting::kNone
                                 : quote == '"' ? shell::Quoting::kDouble
                                                : shell::Quoting::kSingle;
  return std::ranges::all_of(blanks,
                             [&](const shell::Blank& blank) {
                               return blank.quoting == quoting && !blank.nested;
                             }) &&
         std::ranges::none_of(hazards, [](const shell::Hazards& hazard) {
           return hazard.code || hazard.arithmetic || hazard.name;
         });
}

// Whether a blank would become part of a variable's name, or of an escape.
bool JoinsSyntax(absl::string_view text) {
  static const LazyRE2 kJoined = {R"((?:\$\w*|(?:^|[^\\])(?:\\\\)*\\)\x00)", RE2::Latin1};
  return RE2::PartialMatch({text.data(), text.size()}, *kJoined);
}

// For a blank that is in no ordinary value.
Site EnvWordSite(absl::string_view text, size_t at) {
  const size_t start = at == 0 ? 0 : text.find_last_of("\n\0", at - 1, 2) + 1;
  if (!JoinsSyntax(text.substr(start, at + 1 - start))) return WordSite(at);
  return TextSite(at, [](const std::string& value) {
    return CannotStand(value, "it would join the backslash or the $NAME before it");
  });
}

std::vector<Site> FindEnvSites(absl::string_view text) {
  static const LazyRE2 kEntry = {
      R"re([ \t]*(?:export[ \t]+)?[\w.\x00-]+[ \t]*=[ \t]*)re"
      R"re(('[^']*'|"(?:\\(?s:.)|[^"\\])*"|[^'"\s#][^\r\n]*?)(?:[ \t]+#[^\n]*|[ \t\r]*)(?:\n|$))re",
      RE2::Latin1};
  const shell::Script script = shell::Parse(text).value_or(shell::Script());
  const std::vector<shell::Hazards> hazards = shell::FindHazards(text, script);
  std::vector<Site> sites;
  size_t blank = 0;
  for (re2::StringPiece rest(text.data(), text.size()); !rest.empty();) {
    const size_t start = rest.data() - text.data();
    re2::StringPiece value = rest.substr(0, 0);
    if (!RE2::Consume(&rest, *kEntry, &value))
      rest.remove_prefix(std::min(rest.find('\n'), rest.size() - 1) + 1);
    const size_t begin = value.data() - text.data();
    const char quote = value.starts_with("'") || value.starts_with("\"") ? value[0] : '\0';
    const absl::string_view own =
        quote == 0 ? text.substr(begin, value.size()) : text.substr(begin + 1, value.size() - 2);
    const size_t count = std::ranges::count(own, kBlank);
    for (size_t at = start; at < text.size() - rest.size(); ++at) {
      const bool known = blank + count <= script.blanks.size();
      if (at == begin && count > 0 && known && !JoinsSyntax(own) &&
          ShellAgrees({&script.blanks[blank], count}, {&hazards[blank], count}, quote)) {
        sites.push_back(
            {begin, begin + value.size(), true, std::bind_front(WriteEnvValue, own, quote)});
        at += value.size() - 1;
        blank += count;
      } else if (text[at] == kBlank) {
        const bool comment = blank < script.blanks.size() &&
                             script.blanks[blank].quoting == shell::Quoting::kComment;
        sites.push_back(comment ? CommentSite(at) : EnvWordSite(text, at));
        ++blank;
      }
    }
  }
  return sites;
}

}  // namespace

const FileFormat kEnvFormat = {FindEnvSites};

}  // namespace ravine::cli

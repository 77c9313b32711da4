// JSON, TOML and Python: a blank outside a string becomes a literal, and one inside is escaped.

#include <re2/re2.h>
#include <toml++/toml.h>

#include <cmath>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "ravine/cli/arguments/literals.h"
#include "ravine/cli/templates/file_format.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

enum class Language { kJson, kToml, kPython };
using Written = absl::StatusOr<std::string>;

bool JoinsAWord(char letter) {
  return absl::ascii_isalnum(letter) || letter == '_' || letter == kBlank;
}

bool StartsLike(absl::string_view text, const RE2& pattern) {
  re2::StringPiece rest(text.data(), text.size());
  return RE2::Consume(&rest, pattern);
}

// A blank outside any string, with the text on either side of it.
Written WriteBare(const v1::Value& value, Language language, absl::string_view before,
                  absl::string_view after) {
  static const LazyRE2 kBindsTighter = {R"((?:\s|\\|#.*)*\*\*)", RE2::Latin1};
  static const LazyRE2 kAttribute = {R"(\s*\.\s*[A-Za-z_]{2})", RE2::Latin1};
  static const LazyRE2 kAfterKey = {R"([ \t]*=)", RE2::Latin1};
  const bool python = language == Language::kPython;
  const char last = before.empty() ? ' ' : before.back();
  const char next = after.empty() ? ' ' : after.front();
  std::string literal = Literal(value, python);
  if (JoinsAWord(last) || JoinsAWord(next)) {  // as in 1e{exponent} or layer{n}
    if (AsNumber(value)) return literal;
    return CannotStand(FormatValue(value), "only a number can join a word; put both in quotes");
  }
  if (language == Language::kToml && StartsLike(after, *kAfterKey) && !value.has_integer())
    return Literal(TextValue(FormatValue(value)));
  if (language == Language::kToml && std::isinf(value.number())) return FormatValue(value);
  if (!python) return literal;
  if (AsNumber(value) && last != '.' &&
      ((literal[0] == '-' && StartsLike(after, *kBindsTighter)) || StartsLike(after, *kAttribute)))
    return "(" + literal + ")";
  // An empty string beside another would open a long one.
  return absl::StrCat(last == '"' ? " " : "", literal, next == '"' ? " " : "");
}

struct OpenString {
  std::string quotes;  // one or three
  size_t content = 0;  // where it starts
  bool raw = false;
  bool bytes = false;
  bool formatted = false;
};

Written WriteRaw(const std::string& text, Language language, const OpenString& string,
                 absl::string_view after) {
  static const LazyRE2 kControl = {R"([\x00-\x08\x0B-\x1F\x7F])"};
  const bool long_string = string.quotes.size() == 3;
  // In a long string of TOML, the parser tells whether there are too many quotes together.
  const bool quotes_allowed = long_string && language == Language::kToml;
  if (RE2::PartialMatch(text, *kControl) || (!long_string && absl::StrContains(text, '\n')) ||
      (!quotes_allowed && absl::StrContains(text, string.quotes[0])) ||
      (language == Language::kPython && text.ends_with('\\') && !after.empty() &&
       (after[0] == string.quotes[0] || after[0] == '\\' || after[0] == kBlank)))
    return CannotStand(text, "this kind of string has no escapes; use plain double quotes");
  return text;
}

Written WriteInString(std::string text, Language language, const OpenString& string,
                      absl::string_view before, absl::string_view after) {
  static const LazyRE2 kOpenEscape = {R"((?:^|[^\\])(?:\\\\)*\\[0-7]{1,2}$)", RE2::Latin1};
  if (string.bytes && !std::ranges::all_of(text, absl::ascii_isascii))
    return CannotStand(text, "bytes hold only ASCII");
  const absl::string_view own = before.substr(string.content);
  const bool escaped = EndsInEscape(own) && (!string.raw || language == Language::kPython);
  if (escaped && (!string.raw || text.empty() || text[0] == '\\'))
    return CannotStand(text, "a backslash comes before it; write two");
  if (string.formatted) text = absl::StrReplaceAll(text, {{"{", "{{"}, {"}", "}}"}});
  // Without the value between them, the template's own quotes could come together as three.
  const char quote = string.quotes[0];
  const bool joins_quotes =
      language == Language::kPython && text.empty() && before.back() == quote &&
      (string.quotes.size() == 3 ? !own.empty() && absl::StartsWith(after, {&quote, 1})
                                 : own.empty() && absl::StartsWith(after, std::string(2, quote)));
  if (joins_quotes) return string.raw ? Written(CannotStand(text)) : "\\\n";
  if (string.raw) return WriteRaw(text, language, string, after);
  std::string written = Escaped(text);
  if (string.bytes) written = absl::StrReplaceAll(written, {{"\\\\", "\\\\"}, {"\\u00", "\\x"}});
  if (quote == '\'') written = absl::StrReplaceAll(written, {{"'", "\\'"}});
  // TOML drops the spaces after a backslash that ends a line.
  if (language == Language::kToml && string.quotes.size() == 3 && written.starts_with(' '))
    written.replace(0, 1, "\\u0020");
  constexpr size_t kLookBack = 64;
  const std::string end(own.substr(own.size() - std::min(own.size(), kLookBack)));
  if (language == Language::kPython && RE2::PartialMatch(end, *kOpenEscape))
    written.insert(0, "\\\n");  // which ends an octal escape
  return written;
}

class CodeScanner {
 public:
  CodeScanner(absl::string_view text, Language language) : text_(text), language_(language) {}

  std::vector<Site> Run() && {
    const bool json = language_ == Language::kJson;
    while (at_ < text_.size()) {
      if (At("#") || (json && At("//"))) {
        Comment("\n");
      } else if (json && At("/*")) {
        Comment("*/");
      } else if (At("\"") || At("'")) {
        String();
      } else {
        if (text_[at_] == kBlank) Bare();
        ++at_;
      }
    }
    return std::move(sites_);
  }

 private:
  bool At(absl::string_view start) const { return absl::StartsWith(text_.substr(at_), start); }

  void Comment(absl::string_view end) {
    for (; at_ < text_.size() && !At(end); ++at_) {
      if (text_[at_] == kBlank) sites_.push_back(CommentSite(at_));
    }
  }

  void Bare(bool in_string = false) {
    sites_.push_back(ValueSite(
        at_,
        [text = text_, at = at_, language = language_,
         in_string](const v1::Value& value) -> Written {
          Written literal = WriteBare(value, language, text.substr(0, at), text.substr(at + 1));
          if (!in_string || !literal.ok() || !absl::StrContains(*literal, '"')) return literal;
          return CannotStand(FormatValue(value), "it is inside the braces of an f-string");
        }));
  }

  OpenString Open() {
    OpenString string{std::string(3, text_[at_])};
    if (language_ == Language::kJson || !At(string.quotes)) string.quotes.resize(1);
    string.raw = language_ == Language::kToml && text_[at_] == '\'';
    size_t start = at_;
    while (start > 0 && absl::ascii_isalpha(text_[start - 1])) --start;
    const std::string prefix = absl::AsciiStrToLower(text_.substr(start, at_ - start));
    if (language_ == Language::kPython && prefix.size() <= 2 &&
        prefix.find_first_not_of("rbfut") == std::string::npos) {
      string.raw = absl::StrContains(prefix, 'r');
      string.bytes = absl::StrContains(prefix, 'b');
      string.formatted = prefix.find_first_of("ft") != std::string::npos;
    }
    string.content = at_ += string.quotes.size();
    return string;
  }

  void String() {
    const OpenString string = Open();
    const bool escapes = !string.raw || language_ == Language::kPython;
    for (; at_ < text_.size() && !At(string.quotes); ++at_) {
      if (At("\n") && string.quotes.size() == 1) return;
      if (text_[at_] == kBlank) {
        sites_.push_back(TextSite(at_, [string, text = text_, at = at_,
                                        language = language_](const std::string& value) {
          return WriteInString(value, language, string, text.substr(0, at), text.substr(at + 1));
        }));
      } else if (escapes && At("\\") && at_ + 1 < text_.size()) {
        at_ += text_[at_ + 1] == kBlank || text_[at_ + 1] == '{' ? 0 : 1;
        if (text_[at_] == '\r' && At("\r\n")) ++at_;
      } else if (string.formatted && At("{")) {
        At("{{") ? void(++at_) : Field();
      }
    }
    at_ = std::min(at_ + string.quotes.size(), text_.size());
    // TOML lets a long string end with one or two quotes of its own.
    while (language_ == Language::kToml && string.quotes.size() == 3 &&
           At(string.quotes.substr(0, 1)))
      ++at_;
  }

  // The braces of an f-string, up to the last of them.
  void Field() {
    int depth = 0;
    char quote = 0;
    bool in_format = false;
    for (; at_ < text_.size(); ++at_) {
      const char letter = text_[at_];
      if (letter == kBlank) {
        quote != 0 || in_format ? sites_.push_back(WordSite(at_)) : Bare(/*in_string=*/true);
      } else if (quote != 0 || (!in_format && (letter == '"' || letter == '\''))) {
        quote = quote == 0 ? letter : quote == letter ? '\0' : quote;
      } else {
        depth +=
            (absl::StrContains("{[(", letter) ? 1 : 0) - (absl::StrContains("}])", letter) ? 1 : 0);
        in_format |= letter == ':' && depth == 1;
        if (depth == 0) return;
      }
    }
    --at_;
  }

  const absl::string_view text_;
  const Language language_;
  size_t at_ = 0;
  std::vector<Site> sites_;
};

template <Language kLanguage>
std::vector<Site> FindCodeSites(absl::string_view text) {
  return CodeScanner(text, kLanguage).Run();
}

void Collect(const Json& json, std::vector<std::string>& strings) {
  if (json.is_string()) strings.push_back(json.get<std::string>());
  if (!json.is_structured()) return;
  for (const auto& [key, item] : json.items()) {
    if (json.is_object()) strings.push_back(key);
    Collect(item, strings);
  }
}

Strings ReadJsonStrings(const std::string& text) {
  const Json json = ParseJson(text);
  if (json.is_discarded()) return std::nullopt;
  std::vector<std::string> strings;
  Collect(json, strings);
  return strings;
}

void Collect(const toml::node& node, std::vector<std::string>& strings) {
  if (const auto* text = node.as_string()) {
    strings.push_back(text->get());
  } else if (const toml::array* array = node.as_array()) {
    for (const toml::node& item : *array) Collect(item, strings);
  } else if (const toml::table* table = node.as_table()) {
    for (const auto& [key, item] : *table) {
      strings.emplace_back(key.str());
      Collect(item, strings);
    }
  }
}

Strings ReadTomlStrings(const std::string& text) {
  try {
    std::vector<std::string> strings;
    Collect(toml::parse(text), strings);
    return strings;
  } catch (const toml::parse_error&) {
    return std::nullopt;
  }
}

}  // namespace

const FileFormat kJsonFormat = {FindCodeSites<Language::kJson>, ReadJsonStrings,
                                /*has_lists=*/true};
const FileFormat kTomlFormat = {FindCodeSites<Language::kToml>, ReadTomlStrings,
                                /*has_lists=*/true};
const FileFormat kPythonFormat = {FindCodeSites<Language::kPython>, nullptr, /*has_lists=*/true};

}  // namespace ravine::cli

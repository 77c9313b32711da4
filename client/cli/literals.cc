#include "ravine/cli/literals.h"

#include <re2/re2.h>

#include <map>

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

bool HasLiterals(Syntax syntax) {
  return syntax == Syntax::kJson || syntax == Syntax::kYaml || syntax == Syntax::kToml ||
         syntax == Syntax::kPython;
}

// These four languages share JSON's strings.
std::string InDoubleQuotes(const std::string& text) { return Json(ToValidUtf8(text)).dump(); }

// YAML 1.1, which PyYAML reads, takes 1e-06 for text.
std::string Float(double number) {
  std::string text = FormatValue(NumberValue(number));
  if (const size_t exponent = text.find('e');
      exponent != std::string::npos && !absl::StrContains(text, '.'))
    text.insert(exponent, ".0");
  return text;
}

std::string Structured(const v1::Value& value, Syntax syntax) {
  const bool python = syntax == Syntax::kPython;
  if (value.has_text()) return InDoubleQuotes(value.text());
  if (value.has_number()) return Float(value.number());
  if (value.has_boolean() && python) return value.boolean() ? "True" : "False";
  if (value.has_null() && python) return "None";
  if (!value.has_list() && !value.has_vector()) return FormatValue(value);
  std::vector<std::string> items;
  for (const v1::Value& item : value.list().values()) items.push_back(Structured(item, syntax));
  for (const double number : value.vector().values()) items.push_back(Float(number));
  return absl::StrCat("[", absl::StrJoin(items, ","), "]");
}

std::string ForShell(const std::string& text, char quote) {
  if (quote == '\'') return absl::StrReplaceAll(text, {{"'", R"('\'')"}});
  if (quote == 0) return ShellWord(text);
  return absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"\"", "\\\""}, {"$", "\\$"}, {"`", "\\`"}});
}

// As part of a string or a word that the template has begun.
absl::StatusOr<std::string> Embedded(const std::string& text, Syntax syntax, char quote) {
  static const LazyRE2 kEndsPlainYaml = {R"([][{},]|:(\s|$)|\s#|^[-?!&*#|>'"%@`]\D)"};
  const std::string quoted = InDoubleQuotes(text);
  std::string escaped = quoted.substr(1, quoted.size() - 2);
  if (quote == '"' && HasLiterals(syntax)) return escaped;
  if (quote == '\'' && syntax == Syntax::kPython)
    return absl::StrReplaceAll(escaped, {{"'", "\\'"}});
  if (text.find_first_of("\r\n") != std::string::npos ||
      (quote == '\'' && syntax == Syntax::kToml && absl::StrContains(text, '\'')) ||
      (quote == 0 && syntax == Syntax::kYaml && RE2::PartialMatch(text, *kEndsPlainYaml)))
    return Invalid(Quote(Printable(text)), " cannot stand there",
                   HasLiterals(syntax) ? "; put it inside double quotes" : "");
  if (quote == '"') return absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"\"", "\\\""}});
  return quote == '\'' ? absl::StrReplaceAll(text, {{"'", "''"}}) : text;
}

}  // namespace

Syntax SyntaxOf(const std::string& extension) {
  static const std::map<std::string, Syntax> kKnown = {
      {".json", Syntax::kJson}, {".yaml", Syntax::kYaml}, {".yml", Syntax::kYaml},
      {".toml", Syntax::kToml}, {".py", Syntax::kPython}, {".xml", Syntax::kXml},
      {".sh", Syntax::kShell},  {".env", Syntax::kShell}, {".properties", Syntax::kProperties}};
  const auto found = kKnown.find(absl::AsciiStrToLower(extension));
  return found == kKnown.end() ? Syntax::kPlain : found->second;
}

absl::StatusOr<std::string> Literal(const v1::Value& value, Syntax syntax, Place place) {
  if (HasLiterals(syntax) && place.quote == 0 && (place.alone || syntax != Syntax::kYaml))
    return Structured(value, syntax);
  const std::string text = FormatValue(value);
  if (syntax == Syntax::kShell) return ForShell(text, place.quote);
  if (syntax == Syntax::kProperties)
    return absl::StrReplaceAll(text, {{"\\", "\\\\"}, {"\n", "\\n"}, {"\r", "\\r"}});
  if (syntax != Syntax::kXml) return Embedded(text, syntax, place.quote);
  return absl::StrReplaceAll(text, {{"&", "&amp;"},
                                    {"<", "&lt;"},
                                    {">", "&gt;"},
                                    {"\"", "&quot;"},
                                    {"'", "&apos;"},
                                    {"\n", "&#10;"}});
}

std::string ShellWord(absl::string_view text) {
  const bool plain = !text.empty() && std::ranges::all_of(text, [](char c) {
    return absl::ascii_isalnum(c) || (c & 0x80) != 0 || absl::StrContains("_-+.,:/@%", c);
  });
  return plain ? std::string(text)
               : absl::StrCat("'", absl::StrReplaceAll(text, {{"'", R"('\'')"}}), "'");
}

}  // namespace ravine::cli

#include "ravine/cli/arguments/literals.h"

#include <cmath>
#include <utility>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_replace.h"
#include "ravine/common/encoding.h"
#include "ravine/common/json.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

// YAML 1.1, which PyYAML reads, takes 1e-06 for text.
std::string Float(double number) {
  if (std::isinf(number)) return number > 0 ? "1.0e+999" : "-1.0e+999";  // each has another word
  std::string text = FormatValue(NumberValue(number));
  if (const size_t exponent = text.find('e');
      exponent != std::string::npos && !absl::StrContains(text, '.'))
    text.insert(exponent, ".0");
  return text;
}

// What JSON leaves as it is, and YAML refuses or takes for a line break.
std::vector<std::pair<std::string, std::string>> FurtherEscapes() {
  std::vector<std::pair<std::string, std::string>> escapes = {
      {"\x7F", "\\u007f"},   {"\u2028", "\\u2028"}, {"\u2029", "\\u2029"},
      {"\uFEFF", "\\ufeff"}, {"\uFFFE", "\\ufffe"}, {"\uFFFF", "\\uffff"}};
  for (int control = 0x80; control < 0xA0; ++control)
    escapes.emplace_back(absl::StrFormat("\xC2%c", control), absl::StrFormat("\\u%04x", control));
  return escapes;
}

}  // namespace

std::string Escaped(absl::string_view text) {
  static const auto kFurther = FurtherEscapes();
  const std::string quoted = Json(ToValidUtf8(text)).dump();
  return absl::StrReplaceAll(quoted.substr(1, quoted.size() - 2), kFurther);
}

std::string Literal(const v1::Value& value, bool python) {
  if (value.has_text()) return absl::StrCat("\"", Escaped(value.text()), "\"");
  if (value.has_number()) return Float(value.number());
  if (value.has_boolean() && python) return value.boolean() ? "True" : "False";
  if (value.has_null() && python) return "None";
  if (!value.has_list() && !value.has_vector()) return FormatValue(value);
  std::vector<std::string> items;
  for (const v1::Value& item : value.list().values()) items.push_back(Literal(item, python));
  for (const double number : value.vector().values()) items.push_back(Float(number));
  return absl::StrCat("[", absl::StrJoin(items, ","), "]");
}

std::string ShellWord(absl::string_view text) {
  const bool plain = !text.empty() && std::ranges::all_of(text, [](char c) {
    return absl::ascii_isalnum(c) || (c & 0x80) != 0 || absl::StrContains("_-+.,:/@%", c);
  });
  return plain ? std::string(text)
               : absl::StrCat("'", absl::StrReplaceAll(text, {{"'", R"('\'')"}}), "'");
}

}  // namespace ravine::cli

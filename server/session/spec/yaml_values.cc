#include "ravine/session/spec/yaml_values.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "absl/strings/numbers.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "ravine/common/limits.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::session {
namespace {

bool IsNull(const YamlNode& node) {
  return node.plain && (node.text.empty() || node.text == "~" || Keyword(node.text) == "null");
}

template <typename... Parts>
absl::Status Wrong(const YamlNode& node, const std::string& field, const Parts&... rule) {
  const std::string shown = node.is_scalar() ? Quote(node.text)
                            : node.is_list() ? "a list"
                                             : "a map";
  return node.Error(field, " is ", shown, "; it must be ", rule...);
}

}  // namespace

std::string Keyword(const std::string& text, char separator) {
  std::string word = absl::AsciiStrToLower(absl::StripAsciiWhitespace(text));
  std::ranges::replace_if(word, [](char c) { return c == '-' || c == '_' || c == ' '; }, separator);
  return word;
}

absl::StatusOr<v1::Value> ReadScalar(const YamlNode& node, const std::string& field) {
  if (!node.is_scalar()) return Wrong(node, field, "a number, text, true, false or null");
  if (!node.plain) return TextValue(node.text);
  if (IsNull(node)) return NullValue();
  const std::string word = Keyword(node.text);
  if (word == "true" || word == "false") return BooleanValue(word == "true");
  const absl::string_view digits = absl::StripPrefix(absl::StripPrefix(node.text, "+"), "-");
  if (!digits.empty() && std::ranges::all_of(digits, absl::ascii_isdigit)) {
    // As a number, 007 or a very long one would not come back as it was written.
    int64_t integer = 0;
    const bool exact =
        (digits.size() == 1 || digits[0] != '0') && absl::SimpleAtoi(node.text, &integer);
    return exact ? IntegerValue(integer) : TextValue(node.text);
  }
  const std::optional<double> number = ParseNumber(node.text);
  return number && std::isfinite(*number) ? NumberValue(*number) : TextValue(node.text);
}

absl::StatusOr<std::string> ReadText(const YamlNode& node, const std::string& field) {
  if (!node.is_scalar()) return Wrong(node, field, "text");
  return node.text;
}

absl::StatusOr<double> ReadNumber(const YamlNode& node, const std::string& field) {
  // Word processors make the minus sign a character of its own.
  const std::optional<double> number =
      ParseNumber(absl::StrReplaceAll(node.text, {{"_", ""}, {"−", "-"}}));
  if (number) return *number;
  const bool comma = ParseNumber(absl::StrReplaceAll(node.text, {{",", ""}})).has_value();
  return Wrong(node, field, "a number", comma ? ", with a decimal point and no comma" : "");
}

absl::StatusOr<int64_t> ReadInteger(const YamlNode& node, const std::string& field) {
  int64_t integer = 0;
  if (absl::SimpleAtoi(node.text, &integer)) return integer;
  RAVINE_ASSIGN_OR_RETURN(const double number, ReadNumber(node, field));
  if (number != std::round(number)) return Wrong(node, field, "a whole number");
  if (!(std::abs(number) < 0x1p62))
    return Wrong(node, field, "within ", limits::kInteger, " (2^52) of zero");
  // Where the point separates thousands, "1.000" is not 1.
  if (node.text.ends_with(".000")) return Wrong(node, field, "written without a point");
  return static_cast<int64_t>(number);
}

absl::StatusOr<int32_t> ReadCount(const YamlNode& node, const std::string& field) {
  RAVINE_ASSIGN_OR_RETURN(const int64_t count, ReadInteger(node, field));
  if (count < 1 || count > limits::kVariables) {
    return node.Error(field, " is ", count, "; it must be 1 to ", limits::kVariables);
  }
  return static_cast<int32_t>(count);
}

absl::StatusOr<bool> ReadFlag(const YamlNode& node, const std::string& field) {
  const std::string word = Keyword(node.text);
  bool flag = word == "on";
  if (flag || word == "off" || absl::SimpleAtob(word, &flag)) return flag;
  return Wrong(node, field, "true or false");
}

absl::StatusOr<int> ReadWord(const YamlNode& node, const std::string& field,
                             const std::vector<std::string>& words) {
  const auto found = std::ranges::find(words, Keyword(node.text));
  if (found == words.end()) return Wrong(node, field, words[0], " or ", words[1]);
  return static_cast<int>(found - words.begin());
}

std::vector<const YamlNode*> OneOrMany(const YamlNode& node) {
  if (!node.is_list()) return {&node};
  std::vector<const YamlNode*> items;
  items.reserve(node.items.size());
  for (const YamlNode::Pointer& item : node.items) items.push_back(item.get());
  return items;
}

absl::StatusOr<Fields> Fields::Read(const YamlNode& node, const std::string& field,
                                    const std::vector<std::string>& known,
                                    const std::string& nullable) {
  if (!node.is_map())
    return Wrong(node, field, "a map, with keys such as ", known[0], " and ", known[1]);
  Fields fields;
  std::set<std::string> seen;
  for (size_t i = 0; i < node.keys.size(); ++i) {
    const YamlNode& key = *node.keys[i];
    const std::string word = Keyword(key.text);
    if (std::ranges::find(known, word) == known.end()) {
      const bool sweep =
          known[0] == "parameters" && (word == "method" || word == "metric" || word == "program");
      return key.Error(field, " has the unknown key ", Quote(key.text),
                       sweep ? "; to convert a W&B sweep, run `python -m ravine.wandb FILE`"
                             : Suggest(word, known));
    }
    if (!seen.insert(word).second) return key.Error(Quote(key.text), " is repeated; keep one");
    if (!IsNull(*node.items[i]) || word == nullable) fields.entries_[word] = node.items[i].get();
  }
  return fields;
}

}  // namespace ravine::session

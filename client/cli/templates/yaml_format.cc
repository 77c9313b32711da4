// YAML: libyaml says which scalar each blank is in. One that is a whole plain scalar becomes a
// literal. Any other scalar keeps its style while its values are harmless, and is otherwise written
// again in double quotes, which can hold anything.

#include <re2/re2.h>
#include <yaml.h>

#include <algorithm>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "ravine/cli/arguments/literals.h"
#include "ravine/cli/templates/file_format.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

struct Token {
  size_t begin = 0;
  size_t end = 0;
  yaml_scalar_style_t style = YAML_ANY_SCALAR_STYLE;  // that, if it is no scalar
  std::string value;
  bool key = false;
};

class YamlParser {
 public:
  explicit YamlParser(const std::string& text) {
    yaml_parser_initialize(&parser_);
    yaml_parser_set_input_string(&parser_, reinterpret_cast<const unsigned char*>(text.data()),
                                 text.size());
  }
  YamlParser(const YamlParser&) = delete;
  YamlParser& operator=(const YamlParser&) = delete;
  ~YamlParser() { yaml_parser_delete(&parser_); }

  yaml_parser_t* get() { return &parser_; }

 private:
  yaml_parser_t parser_{};
};

// The tokens of the template with `letter` in each blank. None if libyaml refuses it.
std::optional<std::vector<Token>> Scan(absl::string_view blanked, char letter) {
  std::string text(blanked);
  std::ranges::replace(text, kBlank, letter);
  std::vector<size_t> offsets;  // libyaml counts characters, after any byte-order mark
  for (size_t at = text.starts_with("\uFEFF") ? 3 : 0; at <= text.size(); ++at) {
    if ((text[at] & 0xC0) != 0x80) offsets.push_back(at);
  }
  const auto offset = [&](const yaml_mark_t& mark) {
    return offsets[std::min(mark.index, offsets.size() - 1)];
  };
  YamlParser parser(text);
  std::vector<Token> tokens;
  for (bool key = false;;) {
    yaml_token_t token;
    if (yaml_parser_scan(parser.get(), &token) == 0) return std::nullopt;
    const absl::Cleanup free_token = [&token] { yaml_token_delete(&token); };
    if (token.type == YAML_STREAM_END_TOKEN) return tokens;
    tokens.push_back(
        {.begin = offset(token.start_mark), .end = offset(token.end_mark), .key = key});
    if (token.type == YAML_SCALAR_TOKEN) {
      const auto& scalar = token.data.scalar;
      tokens.back().style = scalar.style;
      tokens.back().value.assign(reinterpret_cast<const char*>(scalar.value), scalar.length);
    }
    if (token.type != YAML_ANCHOR_TOKEN && token.type != YAML_TAG_TOKEN)
      key = token.type == YAML_KEY_TOKEN;
  }
}

// Whether a plain scalar made of several parts still reads as meant: as text if it has a value that
// is text, and otherwise as whatever its numbers make, such as 1e-{n}. In YAML 1.1, 8:30 is 510.
bool StaysPlain(const std::string& whole, std::span<const v1::Value> values) {
  static const LazyRE2 kMarker = {R"((?s)(?:[-?:]|---|\.\.\.)(?:\s.*)?|.*:)"};
  static const LazyRE2 kBaseSixty = {R"([-+]?[\d_]+(?::[\d.]+)+)"};
  static const LazyRE2 kTyped = {R"((?i)[-+.\d][-+.:\w ]*|y|n|yes|no|on|off|true|false|null|=)"};
  const bool numbers =
      std::ranges::all_of(values, [](auto& value) { return AsNumber(value).has_value(); });
  return !RE2::FullMatch(whole, *kMarker) &&
         !RE2::FullMatch(whole, numbers ? *kBaseSixty : *kTyped);
}

// `token.value` has its blanks. `source` is the scalar as the template has it.
std::string WriteScalar(const Token& token, absl::string_view source,
                        std::span<const v1::Value> values) {
  static const LazyRE2 kHarmless = {R"([\pL\pN_./=+-]+(?: [\pL\pN_./=+-]+)*)"};
  const bool plain = token.style == YAML_PLAIN_SCALAR_STYLE;
  if (plain && token.value.size() == 1) {
    const bool list = values[0].has_list() || values[0].has_vector();
    return Literal(token.key && list ? TextValue(FormatValue(values[0])) : values[0]);
  }
  if (plain && token.value == std::string{'-', kBlank} && values[0].has_number())
    return Literal(NumberValue(-values[0].number()));
  const std::string whole = Interpolate(token.value, values);
  const bool harmless = std::ranges::all_of(values, [](const v1::Value& value) {
    const std::string text = FormatValue(value);
    return RE2::FullMatch(text, *kHarmless) && !text.starts_with("---") && !text.starts_with("...");
  });
  if (harmless && (!plain || StaysPlain(whole, values))) return Interpolate(source, values);
  const bool block =
      token.style == YAML_LITERAL_SCALAR_STYLE || token.style == YAML_FOLDED_SCALAR_STYLE;
  return Literal(TextValue(whole)) + (block ? "\n" : "");
}

// Adds the sites of the part of `text` that starts at `start`. False if libyaml refuses that part.
bool AddSites(absl::string_view text, size_t start, size_t length, std::vector<Site>& sites) {
  const absl::string_view part = text.substr(start, length);
  // The scalars of two fillings differ just at the blanks. Neither letter makes an escape.
  std::optional<std::vector<Token>> tokens = Scan(part, 'q');
  const std::optional<std::vector<Token>> others = Scan(part, 'z');
  if (!tokens || !others) return false;
  size_t index = 0;
  for (size_t at = part.find(kBlank); at < part.size(); at = part.find(kBlank, at + 1)) {
    while (index < tokens->size() && (*tokens)[index].end <= at) ++index;
    if (index == tokens->size() || (*tokens)[index].begin > at) {
      sites.push_back(CommentSite(start + at));
      continue;
    }
    Token token = (*tokens)[index];
    std::ptrdiff_t blanks = 0;
    for (size_t i = 0; i < token.value.size(); ++i) {
      if (token.value[i] == (*others)[index].value[i]) continue;
      token.value[i] = kBlank;
      ++blanks;
    }
    const absl::string_view source = part.substr(token.begin, token.end - token.begin);
    if (blanks != std::ranges::count(source, kBlank) ||
        blanks != std::ranges::count(token.value, kBlank)) {  // as in an anchor or a tag
      sites.push_back(WordSite(start + at));
      continue;
    }
    const bool literal = token.style == YAML_PLAIN_SCALAR_STYLE &&
                         (token.value.size() == 1 || token.value == std::string{'-', kBlank});
    sites.push_back({start + token.begin, start + token.end, /*as_text=*/!literal,
                     std::bind_front(WriteScalar, token, source)});
    at = token.end - 1;
  }
  return true;
}

std::vector<Site> FindYamlSites(absl::string_view text) {
  std::vector<Site> sites;
  if (AddSites(text, 0, text.size(), sites)) return sites;
  // It may become YAML only later, as a template of Helm or Jinja does.
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    const size_t start = line.data() - text.data();
    if (!absl::StrContains(line, kBlank) || AddSites(text, start, line.size(), sites)) continue;
    for (size_t at = line.find(kBlank); at < line.size(); at = line.find(kBlank, at + 1))
      sites.push_back(WordSite(start + at));
  }
  return sites;
}

Strings ReadYamlStrings(const std::string& text) {
  YamlParser parser(text);
  std::vector<std::string> strings;
  while (true) {
    yaml_event_t event;
    if (yaml_parser_parse(parser.get(), &event) == 0) return std::nullopt;
    const absl::Cleanup free_event = [&event] { yaml_event_delete(&event); };
    if (event.type == YAML_STREAM_END_EVENT) return strings;
    if (event.type == YAML_SCALAR_EVENT) {
      strings.emplace_back(reinterpret_cast<const char*>(event.data.scalar.value),
                           event.data.scalar.length);
    }
  }
}

}  // namespace

const FileFormat kYamlFormat = {FindYamlSites, ReadYamlStrings, /*has_lists=*/true};

}  // namespace ravine::cli

#include "ravine/cli/templates/config_template.h"

#include <algorithm>
#include <map>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/strip.h"
#include "ravine/cli/templates/plain_format.h"
#include "ravine/cli/templates/shell_file.h"
#include "ravine/cli/templates/shell_hazards.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

bool StartsAShell(absl::string_view text) {
  const std::vector<absl::string_view> words =
      absl::StrSplit(text.substr(0, text.find('\n')), absl::ByAnyChar(" \t\r!"));
  return absl::StartsWith(text, "#!") && std::ranges::any_of(words, shell::IsShell);
}

// Null for a shell script.
const FileFormat* FormatOf(const std::string& name, const std::string& ending,
                           absl::string_view text) {
  static const std::map<std::string, const FileFormat*> kKnown = {
      {".json", &kJsonFormat}, {".yaml", &kYamlFormat}, {".yml", &kYamlFormat},
      {".toml", &kTomlFormat}, {".py", &kPythonFormat}, {".xml", &kXmlFormat},
      {".env", &kEnvFormat},   {".sh", nullptr},        {".properties", &kPropertiesFormat},
      {".bash", nullptr},      {".zsh", nullptr}};
  if (const auto found = kKnown.find(ending); found != kKnown.end()) return found->second;
  if (name.starts_with(".env.")) return &kEnvFormat;
  return StartsAShell(text) ? nullptr : &kPlainFormat;
}

std::optional<v1::Value> FileValue(const Piece& piece, const Filling& filling) {
  if (piece.kind == Piece::Kind::kFlags) return TextValue(absl::StrJoin(filling.Flags(), " "));
  std::optional<v1::Value> value = filling.ValueOf(piece);
  if (value && piece.spread)
    return TextValue(
        absl::StrJoin(WordsOf(piece, filling).value_or(std::vector<std::string>()), " "));
  return value && piece.coordinate && value->has_vector() ? NumberValue(value->vector().values(0))
                                                          : value;
}

// Where the format has lists, brackets around {name[*]} look like one, but would hold one string.
absl::Status CheckBrackets(const Pieces& line) {
  for (size_t i = 1; i + 1 < line.size() && !absl::StrContains(line[i - 1].text, '#'); ++i) {
    absl::string_view before = absl::StripTrailingAsciiWhitespace(line[i - 1].text);
    if (!line[i].spread || !absl::ConsumeSuffix(&before, "[")) continue;
    before = absl::StripTrailingAsciiWhitespace(before);
    const bool opens_a_value = before.empty() ? i == 1 : absl::StrContains(":=(", before.back());
    if (opens_a_value &&
        absl::StartsWith(absl::StripLeadingAsciiWhitespace(line[i + 1].text), "]")) {
      return Invalid("[{", line[i].Name(), "}] would be a list of one string; write {",
                     line[i].text, "} without the brackets");
    }
  }
  return absl::OkStatus();
}

}  // namespace

// The lines that stay, with a blank for each value.
struct ConfigTemplate::Blanked {
  std::string text;
  std::vector<v1::Value> values;
  std::vector<std::optional<std::vector<std::string>>> spread;
  std::vector<std::string> names;
  std::vector<int> lines;
  std::vector<size_t> left_out;  // indices of lines
};

absl::StatusOr<ConfigTemplate> ConfigTemplate::Parse(absl::string_view text,
                                                     const std::string& name,
                                                     const Vocabulary& vocabulary) {
  if (absl::StrContains(text, kBlank)) return Invalid("it is not UTF-8 text; save it as that");
  const std::string ending =
      absl::AsciiStrToLower(name.substr(std::min(name.rfind('.'), name.size())));
  ConfigTemplate parsed;
  parsed.format_ = FormatOf(name, ending, text);
  parsed.splits_ = ending != ".sh";
  RAVINE_ASSIGN_OR_RETURN(parsed.lines_, ParseLines(text, vocabulary));
  const bool has_lists = parsed.format_ != nullptr && parsed.format_->has_lists;
  for (int i = 0; has_lists && i < std::ssize(parsed.lines_); ++i) {
    if (const absl::Status checked = CheckBrackets(parsed.lines_[i]); !checked.ok())
      return OnLine(i + 1, checked);
  }
  return parsed;
}

absl::Status ConfigTemplate::AddLine(size_t index, const Filling& filling, Blanked& blanked) const {
  const int number = static_cast<int>(index) + 1;
  LineScanner scanner{.code = format_ == nullptr || format_ == &kPythonFormat,
                      .semicolon = format_ == &kPlainFormat};
  std::string text;
  std::vector<std::pair<const Piece*, v1::Value>> values;
  const Piece* missing = nullptr;
  bool holds_more = false;
  for (const Piece& piece : lines_[index]) {
    if (piece.kind == Piece::Kind::kText) {
      for (const char letter : piece.text) scanner.Read(letter);
      text += piece.text;
      continue;
    }
    scanner.Read('x');
    const std::optional<v1::Value> value = FileValue(piece, filling);
    if (!value && scanner.in_comment) continue;
    const bool absent = !value || (value->has_null() && format_ == &kTomlFormat);
    if (absent && !scanner.in_comment) missing = &piece;
    holds_more |= !absent && !scanner.in_comment && piece.kind == Piece::Kind::kParameter;
    text += kBlank;
    values.emplace_back(&piece, value.value_or(NullValue()));
  }
  if (missing != nullptr && format_ != &kJsonFormat) {
    if (!holds_more && !scanner.bracketed) {
      blanked.left_out.push_back(index);
      return absl::OkStatus();
    }
    if (format_ != &kYamlFormat && format_ != &kPythonFormat) {
      return OnLine(number, Invalid("{", missing->Name(),
                                    "} can be without a value, so give it a line of its own"));
    }
  }
  blanked.text += text;
  for (auto& [piece, value] : values) {
    blanked.values.push_back(std::move(value));
    blanked.spread.push_back(piece->spread ? WordsOf(*piece, filling) : std::nullopt);
    blanked.names.push_back(piece->Name());
    blanked.lines.push_back(number);
  }
  return absl::OkStatus();
}

absl::StatusOr<std::string> ConfigTemplate::Fill(const Filling& filling) const {
  Blanked blanked;
  for (size_t i = 0; i < lines_.size(); ++i) RAVINE_RETURN_IF_ERROR(AddLine(i, filling, blanked));
  if (format_ == nullptr)
    return FillShellFile(blanked.text, splits_, blanked.values, blanked.spread, blanked.names,
                         blanked.lines);
  RAVINE_ASSIGN_OR_RETURN(std::string filled,
                          FillBlanks(*format_, blanked.text, blanked.values, blanked.lines));
  if (blanked.left_out.empty() || format_->read == nullptr || format_->read(filled)) return filled;
  // The line that is to blame is the first whose absence breaks a file that the parser took.
  const auto parses = [&](size_t count) { return ParsesWithout({blanked.left_out.data(), count}); };
  if (!parses(0)) return filled;
  size_t count = 1;
  while (count < blanked.left_out.size() && parses(count)) ++count;
  return OnLine(static_cast<int>(blanked.left_out[count - 1]) + 1,
                Invalid("a parameter here can be inactive, and the file breaks without this line"));
}

bool ConfigTemplate::ParsesWithout(std::span<const size_t> left_out) const {
  std::string text;
  for (size_t i = 0; i < lines_.size(); ++i) {
    if (std::ranges::binary_search(left_out, i)) continue;
    for (const Piece& piece : lines_[i])
      text += piece.kind == Piece::Kind::kText ? piece.text : "1";
  }
  return format_->read(text).has_value();
}

}  // namespace ravine::cli

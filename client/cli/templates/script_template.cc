#include "ravine/cli/templates/script_template.h"

#include <re2/re2.h>

#include <algorithm>

#include "absl/strings/str_join.h"
#include "ravine/cli/templates/blanks.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {

absl::StatusOr<ScriptTemplate> ScriptTemplate::Parse(absl::string_view text, Choices choices,
                                                     const Vocabulary& vocabulary) {
  ScriptTemplate parsed;
  parsed.choices_ = choices;
  RAVINE_ASSIGN_OR_RETURN(parsed.lines_, ParseLines(text, vocabulary));
  std::string blanked;
  std::vector<ShellScript::Input> inputs;
  for (int line = 1; const Pieces& pieces : parsed.lines_) {
    for (const Piece& piece : pieces) {
      const bool own = piece.kind == Piece::Kind::kText;
      blanked += own ? piece.text : std::string(1, kBlank);
      if (!own) inputs.push_back(parsed.Describe(piece, line, vocabulary.spec));
    }
    ++line;
  }
  RAVINE_ASSIGN_OR_RETURN(parsed.script_,
                          ShellScript::Create(blanked, std::move(inputs), "ravine_arg"));
  // On the script's first line, so that the shell's own messages name the right ones.
  const std::vector<std::string>& variables = parsed.script_.variables();
  for (size_t i = 0; i < variables.size(); ++i)
    absl::StrAppend(&parsed.text_, variables[i], "=${", i + 1, "}; ");
  if (!variables.empty()) absl::StrAppend(&parsed.text_, "shift ", variables.size(), "; ");
  absl::StrAppend(&parsed.text_, parsed.script_.exports(), parsed.script_.text());
  return parsed;
}

std::vector<std::string> ScriptTemplate::Split(const Piece& piece,
                                               std::vector<std::string> words) const {
  const bool path = piece.kind == Piece::Kind::kFolder || piece.kind == Piece::Kind::kConfig ||
                    piece.kind == Piece::Kind::kCheckpoint ||
                    (piece.parameter != nullptr && piece.parameter->has_instances());
  if (choices_ == Choices::kOneWord || path || piece.spread) return words;
  std::vector<std::string> split;
  for (const std::string& word : words)
    std::ranges::move(SplitWords(word), std::back_inserter(split));
  return split;
}

ShellScript::Input ScriptTemplate::Describe(const Piece& piece, int line,
                                            const v1::SessionSpec& spec) const {
  static const LazyRE2 kAssignment = {R"(^[A-Za-z_]\w*=)"};
  ShellScript::Input input{piece.Name(), line, /*most_words=*/1};
  std::vector<std::string> flags;
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (parameter.has_flag() &&
        (piece.kind == Piece::Kind::kFlags || &parameter == piece.parameter))
      flags.push_back(parameter.flag());
  }
  std::vector<std::vector<std::string>> options = {Split(piece, flags)};
  for (const v1::Value& value : ListedValues(piece))
    options.push_back(Split(piece, {FormatValue(value)}));
  if (piece.parameter != nullptr && HasItems(*piece.parameter) && !piece.coordinate) {
    std::vector<std::string> all;
    for (const v1::Value& value : ListedValues(piece)) all.push_back(FormatValue(value));
    options.push_back(Split(piece, all));  // no value has more words than these
  }
  std::erase_if(options, [](const std::vector<std::string>& words) { return words.empty(); });
  input.sets_variables = choices_ == Choices::kSplit && !options.empty();
  for (const std::vector<std::string>& words : options) {
    input.most_words = std::max(input.most_words, words.size());
    input.sets_variables &= RE2::PartialMatch(words[0], *kAssignment);
  }
  return input;
}

absl::StatusOr<std::vector<std::string>> ScriptTemplate::Arguments(const Filling& filling) const {
  std::vector<ShellScript::Value> values;
  for (const Pieces& pieces : lines_) {
    for (const Piece& piece : pieces) {
      if (piece.kind == Piece::Kind::kText) continue;
      const auto words = WordsOf(piece, filling).value_or(std::vector<std::string>());
      values.push_back({absl::StrJoin(words, " "), Split(piece, words)});
    }
  }
  return script_.Bind(values);
}

}  // namespace ravine::cli

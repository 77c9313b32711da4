#include "ravine/cli/templates/command_template.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "ravine/cli/templates/blanks.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

using Kind = Piece::Kind;

constexpr absl::string_view kScriptName = "the command's script";

bool IsOption(absl::string_view word) {
  return word.size() > 1 && word[0] == '-' && word != "--" && !ParseNumber(word);
}

// Then it is no other option's value.
bool GivesOptions(const Piece& piece) {
  const auto& values = ListedValues(piece);
  const auto option = [](const v1::Value& value) { return IsOption(value.text()); };
  return piece.parameter->has_flag() ||
         (!values.empty() && std::all_of(values.begin(), values.end(), option));
}

// None if it is left out. It is `code` if a shell will read it, as at the other end of ssh.
std::optional<std::vector<std::string>> FillArgument(const Pieces& pieces, const Filling& filling,
                                                     bool code) {
  if (pieces.size() == 1) return WordsOf(pieces[0], filling);
  const bool script = std::ranges::any_of(pieces, [](const Piece& piece) {
    return piece.kind == Kind::kText && piece.text.find_first_of(" \n") != std::string::npos;
  });
  // As in -I{folders[*]}, the text around a list is repeated for each item. In code, that text
  // could make a command of the next item.
  const bool repeated = !script && !code && std::ranges::count(pieces, true, &Piece::spread) == 1;
  std::vector<std::string> arguments(1);
  for (const Piece& piece : pieces) {
    const std::optional<std::vector<std::string>> words = WordsOf(piece, filling);
    if (!words && !script) return std::nullopt;
    if (!words) continue;
    const bool each = repeated && piece.spread;
    if (each) arguments.resize(words->size(), std::string(arguments[0]));
    for (size_t i = 0; i < arguments.size(); ++i)
      arguments[i] += each ? (*words)[i] : absl::StrJoin(*words, " ");
  }
  return arguments;
}

// As shell_hazards.h takes a word. A choice among shells counts as one.
std::string BlankedWord(const Pieces& pieces) {
  std::string word;
  for (const Piece& piece : pieces) {
    const auto& values = ListedValues(piece);
    const bool shell = std::any_of(values.begin(), values.end(), [](const v1::Value& value) {
      return shell::IsShell(value.text());
    });
    word += piece.kind == Kind::kText ? piece.text : shell ? "sh" : std::string(1, kBlank);
  }
  return word;
}

}  // namespace

absl::StatusOr<CommandTemplate> CommandTemplate::Parse(const std::vector<std::string>& arguments,
                                                       const Vocabulary& vocabulary) {
  CommandTemplate command;
  std::vector<std::string> words;
  for (const std::string& argument : arguments) {
    absl::StatusOr<Pieces> pieces = ParsePieces(argument, vocabulary);
    if (!pieces.ok()) return Invalid("the command ", pieces.status().message());
    words.push_back(BlankedWord(*pieces));
    command.arguments_.push_back(*std::move(pieces));
  }
  command.code_from_ = shell::FindCode(words);
  if (!command.code_from_) command.script_at_ = shell::FindScript(words);
  if (!command.script_at_) return command;
  absl::StatusOr<ScriptTemplate> script = ScriptTemplate::Parse(
      arguments[*command.script_at_], ScriptTemplate::Choices::kSplit, vocabulary);
  if (!script.ok()) return Within(kScriptName, script.status());
  command.script_ = *std::move(script);
  return command;
}

// These words are joined for a shell that we cannot hand variables to.
absl::Status CommandTemplate::CheckCode(const Filling& filling) const {
  for (size_t i = code_from_.value_or(arguments_.size()); i < arguments_.size(); ++i) {
    std::string before = " ";
    for (const Piece& piece : arguments_[i]) {
      const std::string text =
          absl::StrJoin(WordsOf(piece, filling).value_or(std::vector<std::string>()), " ");
      const shell::Hazards hazards{.code = true, .before_command = shell::AwaitsCommand(before)};
      if (piece.kind != Kind::kText)
        RAVINE_RETURN_IF_ERROR(Within("the command", shell::CheckValue(text, hazards)));
      before += text;
    }
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<std::string>> CommandTemplate::Fill(const Filling& filling) const {
  RAVINE_RETURN_IF_ERROR(CheckCode(filling));
  std::vector<std::string> filled;
  std::optional<size_t> after_script;
  bool after_option = false;
  for (size_t i = 0; i < arguments_.size(); ++i) {
    const Pieces& pieces = arguments_[i];
    const bool whole = pieces.size() == 1;
    if (i == script_at_) {
      filled.push_back(script_.text());
      after_script = filled.size();
    } else if (const auto words = FillArgument(pieces, filling, code_from_ && i >= *code_from_)) {
      filled.insert(filled.end(), words->begin(), words->end());
    } else if (whole && after_option && !GivesOptions(pieces[0])) {
      filled.pop_back();
    }
    after_option = whole && pieces[0].kind == Kind::kText && IsOption(pieces[0].text) &&
                   !absl::StrContains(pieces[0].text, '=') && i != script_at_;
  }
  if (!after_script) return filled;
  const absl::StatusOr<std::vector<std::string>> values = script_.Arguments(filling);
  if (!values.ok()) return Within(kScriptName, values.status());
  if (values->empty()) return filled;
  if (filled.size() == after_script)  // the shell's own name is then the script's $0
    filled.push_back(*std::find_if(filled.rbegin() + 1, filled.rend() - 1, shell::IsShell));
  filled.insert(filled.begin() + *after_script + 1, values->begin(), values->end());
  return filled;
}

}  // namespace ravine::cli

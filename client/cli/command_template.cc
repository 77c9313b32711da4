#include "ravine/cli/command_template.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_join.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

using Kind = Piece::Kind;

bool IsOption(absl::string_view word) {
  return word.size() > 1 && word[0] == '-' && word != "--" && !ParseNumber(word);
}

// Then it is no other option's value.
bool GivesOptions(const v1::Parameter& parameter) {
  const auto& values = (parameter.has_choice() ? parameter.choice() : parameter.ordinal()).values();
  const auto option = [](const v1::Value& value) { return IsOption(value.text()); };
  return parameter.has_flag() ||
         (!values.empty() && std::all_of(values.begin(), values.end(), option));
}

// None if it is left out.
std::optional<std::vector<std::string>> FillArgument(const Pieces& pieces, const Filling& filling) {
  if (pieces.size() == 1) return WordsOf(pieces[0], filling);
  const bool script = std::ranges::any_of(pieces, [](const Piece& piece) {
    return piece.kind == Kind::kText && piece.text.find_first_of(" \n") != std::string::npos;
  });
  std::string argument;
  for (const Piece& piece : pieces) {
    const std::optional<std::vector<std::string>> words = WordsOf(piece, filling);
    if (!words && !script) return std::nullopt;
    if (words) argument += absl::StrJoin(*words, " ");
  }
  return std::vector{argument};
}

}  // namespace

std::optional<std::vector<std::string>> WordsOf(const Piece& piece, const Filling& filling) {
  if (piece.kind == Kind::kText) return std::vector{piece.text};
  if (piece.kind == Kind::kFlags) return filling.Flags();
  const std::optional<v1::Value> value = filling.ValueOf(piece);
  if (!value) return std::nullopt;
  if (piece.parameter == nullptr || !piece.parameter->has_flag())
    return std::vector{FormatValue(*value)};
  return std::vector<std::string>(value->boolean() ? 1 : 0, piece.parameter->flag());
}

absl::StatusOr<CommandTemplate> CommandTemplate::Parse(const std::vector<std::string>& arguments,
                                                       const Vocabulary& vocabulary) {
  CommandTemplate command;
  for (const std::string& argument : arguments) {
    absl::StatusOr<Pieces> pieces = ParsePieces(argument, vocabulary);
    if (!pieces.ok()) return Invalid("the command ", pieces.status().message());
    command.arguments_.push_back(*std::move(pieces));
  }
  return command;
}

std::vector<std::string> CommandTemplate::Fill(const Filling& filling) const {
  std::vector<std::string> filled;
  bool after_option = false;
  for (const Pieces& pieces : arguments_) {
    const bool whole = pieces.size() == 1;
    if (const std::optional<std::vector<std::string>> words = FillArgument(pieces, filling)) {
      filled.insert(filled.end(), words->begin(), words->end());
    } else if (whole && after_option && !GivesOptions(*pieces[0].parameter)) {
      filled.pop_back();
    }
    after_option = whole && pieces[0].kind == Kind::kText && IsOption(pieces[0].text) &&
                   !absl::StrContains(pieces[0].text, '=');
  }
  return filled;
}

}  // namespace ravine::cli

#include "ravine/cli/command_template.h"

#include <re2/re2.h>

#include <algorithm>
#include <set>

#include "absl/strings/numbers.h"
#include "absl/strings/strip.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {

// `rest` starts just after a "{". On success, `length` is how much of it was used.
absl::StatusOr<std::optional<CommandTemplate::Piece>> CommandTemplate::ReadPlaceholder(
    absl::string_view rest, const v1::SessionSpec& spec, size_t& length) {
  const absl::string_view inside = rest.substr(0, rest.find('}'));
  length = inside.size() + 1;
  if (length > rest.size()) return std::nullopt;
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (inside == parameter.name()) return Piece{parameter.name(), true};
  }
  for (const v1::Parameter& parameter : spec.parameters()) {
    absl::string_view index = inside;
    int coordinate = 0;
    if (!absl::ConsumePrefix(&index, parameter.name() + "[") || !absl::ConsumeSuffix(&index, "]"))
      continue;
    if (absl::SimpleAtoi(index, &coordinate) && coordinate >= 0 &&
        coordinate < parameter.vector().size()) {
      return Piece{parameter.name(), true, coordinate};
    }
    return Invalid("the command has {", inside, "}, but ", Quote(parameter.name()), " has ",
                   parameter.vector().size(), " coordinates, counted from 0");
  }
  for (const v1::Parameter& parameter : spec.parameters()) {
    const std::string& name = parameter.name();
    if (inside.size() <= name.size() + 2 && inside.find('{') == absl::string_view::npos &&
        EditDistance(inside, name) <= (name.size() >= 5   ? 2
                                       : name.size() >= 3 ? 1
                                                          : 0)) {
      return Invalid("the command has {", inside, "}, which is no parameter; did you mean {", name,
                     "}? To pass it as it is, write {{", inside, "}}");
    }
  }
  return std::nullopt;
}

absl::StatusOr<CommandTemplate> CommandTemplate::Parse(const std::vector<std::string>& arguments,
                                                       const v1::SessionSpec& spec) {
  CommandTemplate command;
  for (absl::string_view rest : arguments) {
    Argument& pieces = command.arguments_.emplace_back(1);
    while (!rest.empty()) {
      size_t length = 0;
      const size_t closing =
          absl::StartsWith(rest, "{{") ? rest.find('}') : absl::string_view::npos;
      if (closing != absl::string_view::npos && absl::StartsWith(rest.substr(closing), "}}") &&
          ReadPlaceholder(rest.substr(2), spec, length).value_or(Piece())) {
        absl::StrAppend(&pieces.back().text, rest.substr(1, closing));
        rest.remove_prefix(closing + 2);
        continue;
      }
      absl::StatusOr<std::optional<Piece>> piece = std::nullopt;
      if (rest[0] == '{') piece = ReadPlaceholder(rest.substr(1), spec, length);
      // ${LEVEL} in a shell script is not a misspelt {level}.
      if (!piece.ok() && !pieces.back().text.ends_with('$')) return piece.status();
      if (piece.ok() && *piece) {
        pieces.insert(pieces.end(), {**piece, Piece()});
        rest.remove_prefix(1 + length);
      } else {
        pieces.back().text += rest[0];
        rest.remove_prefix(1);
      }
    }
    std::erase_if(pieces, [](const Piece& part) { return part.text.empty(); });
  }
  return command;
}

std::vector<std::string> CommandTemplate::Fill(const v1::Trial& trial) const {
  std::vector<std::string> filled;
  bool after_option = false;
  for (const Argument& pieces : arguments_) {
    std::string argument;
    bool active = true;
    const bool script = std::ranges::any_of(pieces, [](const Piece& piece) {
      return !piece.is_parameter && piece.text.find_first_of(" \n") != std::string::npos;
    });
    for (const Piece& piece : pieces) {
      const auto value = trial.parameters().find(piece.text);
      if (!piece.is_parameter) {
        argument += piece.text;
      } else if (value == trial.parameters().end()) {
        active = script;
      } else {
        argument += piece.coordinate
                        ? FormatNumber(value->second.vector().values(*piece.coordinate))
                        : FormatValue(value->second);
      }
    }
    if (active) filled.push_back(argument);
    if (!active && pieces.size() == 1 && after_option) filled.pop_back();
    after_option = pieces.size() == 1 && !pieces[0].is_parameter && argument.starts_with('-') &&
                   argument != "--" && argument.find('=') == std::string::npos;
  }
  return filled;
}

std::string CommandTemplate::Doubt(const v1::SessionSpec& spec) const {
  static const LazyRE2 kWord = {R"((?:^|[^$])(\{[A-Za-z_][\w.-]*\}))"};
  std::set<std::string> used;
  std::string stray;
  for (const Argument& pieces : arguments_) {
    for (const Piece& piece : pieces) {
      if (piece.is_parameter) used.insert(piece.text);
      if (!piece.is_parameter && stray.empty()) RE2::PartialMatch(piece.text, *kWord, &stray);
    }
  }
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (stray.empty() || used.contains(parameter.name())) continue;
    return absl::StrCat("the command gets ", stray, " as it is, and no argument has the parameter ",
                        Quote(parameter.name()));
  }
  return "";
}

}  // namespace ravine::cli

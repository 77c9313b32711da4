#pragma once

#include <string>
#include <vector>

#include "ravine/cli/placeholders.h"

namespace ravine::cli {

// A command whose arguments may hold placeholders.
class CommandTemplate {
 public:
  static absl::StatusOr<CommandTemplate> Parse(const std::vector<std::string>& arguments,
                                               const Vocabulary& vocabulary);

  // An argument with an inactive parameter is left out. If it was nothing but that parameter, so is
  // the option whose value it was. In an argument with spaces, such as a script, it is empty
  // instead.
  std::vector<std::string> Fill(const Filling& filling) const;

  const std::vector<Pieces>& arguments() const { return arguments_; }

 private:
  std::vector<Pieces> arguments_;
};

// What a placeholder gives a command: a flag gives its word or none, and {flags} any number.
std::optional<std::vector<std::string>> WordsOf(const Piece& piece, const Filling& filling);

}  // namespace ravine::cli

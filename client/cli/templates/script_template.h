#pragma once

#include <string>
#include <vector>

#include "ravine/cli/templates/placeholders.h"
#include "ravine/cli/templates/shell_script.h"

namespace ravine::cli {

// A script with placeholders, for `sh -c`. Its text is the same for every trial. The values travel
// as its first arguments, which pass through sudo or docker where the environment would not, and
// its first commands move them to variables.
class ScriptTemplate {
 public:
  // How many words a choice gives outside quotes.
  enum class Choices { kOneWord, kSplit };

  // Errors name the line.
  static absl::StatusOr<ScriptTemplate> Parse(absl::string_view text, Choices choices,
                                              const Vocabulary& vocabulary);

  const std::string& text() const { return text_; }
  // What goes after the script's $0, before any arguments of its own. A flag gives its word or
  // nothing, and an inactive parameter nothing.
  absl::StatusOr<std::vector<std::string>> Arguments(const Filling& filling) const;

  const std::vector<Pieces>& lines() const { return lines_; }

 private:
  ShellScript::Input Describe(const Piece& piece, int line, const v1::SessionSpec& spec) const;
  std::vector<std::string> Split(const Piece& piece, std::vector<std::string> words) const;

  Choices choices_ = Choices::kOneWord;
  std::vector<Pieces> lines_;
  ShellScript script_;
  std::string text_;
};

}  // namespace ravine::cli

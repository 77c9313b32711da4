#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ravine/cli/templates/placeholders.h"
#include "ravine/cli/templates/script_template.h"

namespace ravine::cli {

// A command whose arguments may hold placeholders.
class CommandTemplate {
 public:
  static absl::StatusOr<CommandTemplate> Parse(const std::vector<std::string>& arguments,
                                               const Vocabulary& vocabulary);

  // An argument with an inactive parameter is left out. If it was nothing but that parameter, so is
  // the option whose value it was. In an argument with spaces, such as a script, it is empty
  // instead. Fails for a value that a shell could run.
  absl::StatusOr<std::vector<std::string>> Fill(const Filling& filling) const;

  const std::vector<Pieces>& arguments() const { return arguments_; }

 private:
  absl::Status CheckCode(const Filling& filling) const;

  std::vector<Pieces> arguments_;
  std::optional<size_t> script_at_;  // of `sh -c SCRIPT`
  ScriptTemplate script_;
  std::optional<size_t> code_from_;  // of `ssh HOST WORDS...` and the like
};

}  // namespace ravine::cli

#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/status/status.h"
#include "ravine/cli/templates/shell_syntax.h"

// A shell does not run what a variable holds, except where it reads the result of an expansion a
// second time: in arithmetic, in `eval`, or as the script of another shell. This finds the blanks
// whose values can get there, also through the script's own variables and files.
namespace ravine::cli::shell {

struct Hazards {
  bool name = false;        // it is taken for a variable's name, whose subscript bash evaluates
  bool arithmetic = false;  // the same, with no need for brackets of its own
  bool code = false;
  bool before_command = false;  // as code, a second word of it would be a command
  bool word = false;            // it completes a name or a range such as {1..9}
};

// One for each blank.
std::vector<Hazards> FindHazards(absl::string_view text, const Script& script);

// Fails for a value that could run something.
absl::Status CheckValue(const std::string& value, const Hazards& hazards);

// Whether code ends inside an assignment or a redirection, where a space would start a command.
bool AwaitsCommand(absl::string_view code);

// Whether this is the name or path of a shell of the sh family.
bool IsShell(absl::string_view word);
// Among a command's words, the script of `sh -c SCRIPT`. The shell may follow another program.
std::optional<size_t> FindScript(std::span<const std::string> words);
// The first word that `eval`, `ssh` or the like hands to a shell as code, with all that follow.
std::optional<size_t> FindCode(std::span<const std::string> words);

}  // namespace ravine::cli::shell

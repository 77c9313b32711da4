#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/cli/templates/shell_hazards.h"

namespace ravine::cli {

// A shell script in which each blank has become a reference to a variable. So no value is ever part
// of its text, and a shell takes none for syntax.
class ShellScript {
 public:
  // What is known of a blank before it has a value.
  struct Input {
    std::string name;  // of its placeholder; blanks of one name share their variables
    int line = 0;
    // How many words it can give outside quotes. With 0, it is always its text as one word.
    size_t most_words = 0;
    bool sets_variables = false;  // its words are NAME=value, for the command that follows
  };
  struct Value {
    std::string text;
    std::vector<std::string> words;
  };

  // `text` has kBlank for each input. The variables' names start with `prefix`.
  static absl::StatusOr<ShellScript> Create(absl::string_view text, std::vector<Input> inputs,
                                            absl::string_view prefix);

  const std::string& text() const { return text_; }
  const std::vector<std::string>& variables() const { return variables_; }
  // A command to run between setting the variables and the text, or nothing.
  const std::string& exports() const { return exports_; }

  // What each variable is to hold, given a value for each input. Fails, with the line, for a value
  // that the script could still run.
  absl::StatusOr<std::vector<std::string>> Bind(std::span<const Value> values) const;

 private:
  class Rewriter;
  struct Source {
    size_t input;
    std::optional<size_t> word;  // none: the whole text
  };

  std::vector<Input> inputs_;
  std::vector<shell::Hazards> hazards_;
  std::vector<bool> is_command_;
  std::string text_;
  std::string exports_;
  std::vector<std::string> variables_;
  std::vector<Source> sources_;  // of each variable
};

// The words of a choice such as `-O2 -g` or `--title 'a b'`. Nothing in it is expanded.
std::vector<std::string> SplitWords(absl::string_view text);

}  // namespace ravine::cli

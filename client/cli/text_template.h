#pragma once

#include <string>

#include "ravine/cli/literals.h"
#include "ravine/cli/placeholders.h"

namespace ravine::cli {

// A configuration file or a shell command with placeholders, whose values are escaped for the place
// where each stands.
class TextTemplate {
 public:
  // A flag is true or false. A line with an inactive parameter is left out. In JSON, or if the line
  // holds more, the value is null; in a format without that, it is an error.
  static absl::StatusOr<TextTemplate> ForFile(absl::string_view text, Syntax syntax,
                                              const Vocabulary& vocabulary);
  // A flag gives its word or nothing, and an inactive parameter nothing.
  static absl::StatusOr<TextTemplate> ForShell(absl::string_view text,
                                               const Vocabulary& vocabulary);

  // Fails for a value that cannot be written there.
  absl::StatusOr<std::string> Fill(const Filling& filling) const;

  const std::vector<Pieces>& lines() const { return lines_; }

 private:
  // None if the line is left out.
  absl::StatusOr<std::optional<std::string>> Write(const Pieces& line, size_t index, char quote,
                                                   const Filling& filling) const;

  Syntax syntax_ = Syntax::kPlain;
  bool command_ = false;
  std::vector<Pieces> lines_;  // each with its line break
};

}  // namespace ravine::cli

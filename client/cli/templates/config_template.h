#pragma once

#include <span>
#include <string>
#include <vector>

#include "ravine/cli/templates/file_format.h"
#include "ravine/cli/templates/placeholders.h"

namespace ravine::cli {

// A configuration file with placeholders. Each value reads back as it was chosen, or is refused.
class ConfigTemplate {
 public:
  // `name` is that of the filled file, and tells the format. Errors name the line.
  static absl::StatusOr<ConfigTemplate> Parse(absl::string_view text, const std::string& name,
                                              const Vocabulary& vocabulary);

  // A flag is true or false. A line with an inactive parameter is left out. In JSON, or if the line
  // holds more, the value is null; in a format without that, it is an error.
  absl::StatusOr<std::string> Fill(const Filling& filling) const;

  const std::vector<Pieces>& lines() const { return lines_; }

 private:
  struct Blanked;
  absl::Status AddLine(size_t index, const Filling& filling, Blanked& blanked) const;
  // Whether the format's parser takes the template without these lines, with 1 for every value.
  bool ParsesWithout(std::span<const size_t> left_out) const;

  const FileFormat* format_ = nullptr;  // null for a shell script
  bool splits_ = false;                 // as for FillShellFile
  std::vector<Pieces> lines_;           // each with its line break
};

}  // namespace ravine::cli

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::cli {

// A command whose arguments may hold {name}, or {name[i]} for one coordinate of a vector. Other
// braces stay as they are, and {{name}} gives {name}.
class CommandTemplate {
 public:
  // Fails for what looks like a misspelt name, or a coordinate that is not there.
  static absl::StatusOr<CommandTemplate> Parse(const std::vector<std::string>& arguments,
                                               const v1::SessionSpec& spec);

  // An argument with an inactive parameter is left out. If it was nothing but that parameter, so is
  // an option just before it. In an argument with spaces, such as a script, it is empty instead.
  std::vector<std::string> Fill(const v1::Trial& trial) const;

  // Not empty if a {word} is no parameter while some parameter is unused.
  std::string Doubt(const v1::SessionSpec& spec) const;

 private:
  struct Piece {
    std::string text;  // or the parameter's name
    bool is_parameter = false;
    std::optional<int> coordinate;
  };
  using Argument = std::vector<Piece>;

  static absl::StatusOr<std::optional<Piece>> ReadPlaceholder(absl::string_view rest,
                                                              const v1::SessionSpec& spec,
                                                              size_t& length);

  std::vector<Argument> arguments_;
};

}  // namespace ravine::cli

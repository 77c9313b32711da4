#pragma once

#include <string>
#include <vector>

#include "ravine/session/spec/yaml_values.h"

// The keys `instances`, `held_out` and `mean` of a parameter in a session file.
namespace ravine::session {

// The patterns of files that a session file uses, and what the client says that they match.
struct Patterns {
  const v1::Files* files = nullptr;  // null if the client cannot expand any
  std::vector<std::string> unmatched;
};

// If it adds to `patterns.unmatched`, the parameter is not complete.
absl::Status ReadInstanceKeys(const Fields& fields, const std::string& owner, Patterns& patterns,
                              v1::Parameter& parameter);

}  // namespace ravine::session

#pragma once

#include <string>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::client {

// The paths that a pattern in this session file matches, in order of their bytes. A pattern that is
// not in the file is refused, so a server cannot have other folders listed.
absl::StatusOr<v1::ValueList> ExpandPattern(const std::string& pattern, const std::string& file);

}  // namespace ravine::client

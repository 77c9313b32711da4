#pragma once

#include <optional>

#include "absl/strings/string_view.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::cli {

// What our name or another tool's for a trial's state means, in any case. None if it is unknown.
std::optional<v1::TrialState> ReadState(absl::string_view word);

}  // namespace ravine::cli

#pragma once

#include "absl/strings/string_view.h"

// One line on standard error, with the time in UTC. Thread-safe.
namespace ravine::rpc {

void LogInfo(absl::string_view message);
// For what is rare, and must not be left out.
void LogError(absl::string_view message);

// At most five a second, so that a thousand retrying workers cannot flood the log. The next line
// says how many were left out.
void LogWarning(absl::string_view message);

}  // namespace ravine::rpc

#pragma once

#include "ravine/v1/ravine.pb.h"

namespace ravine::cli {

// For a session with instances: its leading settings, and then the winner against the start on each
// instance where they differ most.
void PrintStandings(const v1::SessionSpec& spec, const v1::SessionStatus& status);

}  // namespace ravine::cli

#pragma once

#include <string>

#include "ravine/session/state/session.h"

namespace ravine::session {

// The name under which a trial's program keeps its state. Only the search's own trials share one: a
// repeat that went on from there would measure nothing new, and a setting that the user has queued
// may be at a lower level than the state.
std::string CheckpointOf(const Session& session, int64_t id, const TrialRecord& record);

}  // namespace ravine::session

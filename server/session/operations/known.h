#pragma once

#include "ravine/session/state/session.h"

namespace ravine::session {

// What a model for these given values learns from. The ledger must hold the trials of ModelledIds.
JobInput::Known GatherKnown(const Session& session, const engine::Given& given);

}  // namespace ravine::session

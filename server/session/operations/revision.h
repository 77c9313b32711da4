#pragma once

#include <memory>

#include "ravine/session/runtime/call.h"
#include "ravine/session/state/session.h"

namespace ravine::session {

// Takes over a changed spec, and restates every trial in its terms. It must wait for
// Search::ReadyForEdit. If it is cancelled while it restates, it changes nothing.
absl::Status Revise(Session& session, std::shared_ptr<const Definition> revised,
                    v1::CreateSessionResponse& response, const Cancelled& cancelled);

// Takes over only the units and descriptions. The trials and the search go on untouched.
absl::Status TakeOverCaptions(Session& session, const v1::SessionSpec& given,
                              v1::CreateSessionResponse& response);

// Sets every result so far aside, as of a program that has since changed, and queues the start and
// the best settings. It must wait in the same way.
absl::Status Remeasure(Session& session);

}  // namespace ravine::session

#pragma once

#include <memory>

#include "ravine/session/call.h"
#include "ravine/session/session.h"

namespace ravine::session {

// Takes over a changed spec, and restates every trial in its terms. It must wait for
// Search::ReadyForEdit. If it is cancelled while it restates, it changes nothing.
absl::Status Revise(Session& session, std::shared_ptr<const Definition> revised,
                    v1::CreateSessionResponse& response, const Cancelled& cancelled);

}  // namespace ravine::session

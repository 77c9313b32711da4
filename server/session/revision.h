#pragma once

#include <memory>

#include "ravine/session/session.h"

namespace ravine::session {

// Takes over a changed spec, and restates every trial in its terms. It must wait for
// Search::ReadyForEdit.
absl::Status Revise(Session& session, std::shared_ptr<const Definition> revised,
                    v1::CreateSessionResponse& response);

}  // namespace ravine::session

#pragma once

#include "ravine/session/state/session.h"

// What a session's owner changes. Each must wait for Search::ReadyForEdit.
namespace ravine::session {

absl::Status AddTrials(Session& session, const v1::AddTrialsRequest& request,
                       v1::AddTrialsResponse& response);
absl::Status Update(Session& session, const v1::UpdateSessionRequest& request);

}  // namespace ravine::session

#pragma once

#include "ravine/session/session.h"

// What a session's owner changes. Each must wait for Search::ReadyForEdit.
namespace ravine::session {

absl::Status AddTrials(Session& session, const v1::AddTrialsRequest& request,
                       v1::AddTrialsResponse& response);
absl::Status Update(Session& session, const v1::UpdateSessionRequest& request);

// Queues the present setting, if the spec has one. For a new session.
void EnqueueStart(Session& session);

}  // namespace ravine::session

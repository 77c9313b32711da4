#pragma once

#include <span>

#include "ravine/session/session.h"

// What a session's owner changes. Each must wait for Search::ReadyForEdit.
namespace ravine::session {

absl::Status AddTrials(Session& session, const v1::AddTrialsRequest& request,
                       v1::AddTrialsResponse& response);
absl::Status Update(Session& session, const v1::UpdateSessionRequest& request);

// Queues a point that the optimiser did not propose, and returns the trial's id.
int64_t Enqueue(Session& session, std::span<const double> point, int64_t request = 0);
// Queues the present setting, if the spec has one.
void EnqueueStart(Session& session);

}  // namespace ravine::session

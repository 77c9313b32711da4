#pragma once

#include <span>

#include "ravine/session/state/session.h"

// How settings become queued trials.
namespace ravine::session {

// Queues a setting that the optimiser did not propose, and returns the trial's id. `request` is the
// call that asked for it, if any.
int64_t Enqueue(Session& session, std::span<const double> point, int64_t request = 0);
// Queues the present setting, if the spec has one.
void EnqueueStart(Session& session);

// Writes what a run of the Model gave into the session: its proposals, and the search's status.
void AcceptOutput(Session& session, const JobInput& input, JobOutput& output);
// The session goes on without an optimiser, until its search is restarted.
void AbandonSearch(Session& session, absl::Status cause);

}  // namespace ravine::session

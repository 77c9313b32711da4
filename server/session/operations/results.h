#pragma once

#include "ravine/session/state/session.h"

// What workers say of their trials, and what becomes of the trials that they say nothing of.
namespace ravine::session {

std::vector<int64_t> ToldIds(const v1::TellRequest& request);
absl::Status Tell(Session& session, const v1::TellRequest& request, v1::TellResponse& response);
absl::Status Heartbeat(Session& session, const v1::HeartbeatRequest& request,
                       v1::HeartbeatResponse& response);
absl::Status Report(Session& session, const v1::ReportRequest& request,
                    v1::ReportResponse& response);

// Expires leases, and gives up the queued trials that have no point. Not while a replay may yet
// give those points.
void GiveUpOverdue(Session& session);

// Ends an open or lost trial with a verdict from Judge. `together` is how many trials share its
// time.
void Record(Session& session, int64_t id, const v1::Result& verdict, int together = 1);

// For a count in a request.
absl::Status CheckBatch(const char* what, int count);

}  // namespace ravine::session

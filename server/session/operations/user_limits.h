#pragma once

#include "ravine/session/state/session.h"

// The limit on one named user's open trials, over all the sessions in memory.
namespace ravine::session {

// How many more trials the user may be handed.
int64_t RoomToRun(const Session& session, const User& user);
// Not OK if that is none, for the session's caller.
absl::Status CheckRoomToRun(const Session& session);
absl::Status CheckRoomToQueue(const Session& session, int64_t count);

}  // namespace ravine::session

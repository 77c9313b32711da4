#pragma once

#include <string>

#include "ravine/session/state/session.h"

// What a user may do to a session that may be someone else's. Which calls a role may make at all is
// settled before a call gets here.
namespace ravine::session {

// Whether the user may change or delete it.
absl::Status CheckOwner(const std::string& session, const std::string& owner, const User& user);
absl::Status CheckOwner(const Session& session);  // for its caller

// Whether CreateSession may take the session for the user's own. The name may be the same by
// chance, so even an admin must say that another's session is meant, by revising it.
absl::Status CheckJoin(const v1::SessionStatus& status, const User& user, bool revise);

absl::Status CheckMayUpdate(const Session& session, const v1::UpdateSessionRequest& request);
absl::Status CheckMayAsk(const Session& session, const v1::AskRequest& request);
absl::Status CheckMayTell(const Session& session, const v1::Result& result);
// Whether the caller may speak for a trial in the ledger.
absl::Status CheckHolder(const Session& session, int64_t id);
// Whether the caller may renew an open trial's lease, or hand it back.
bool MayHold(const Session& session, const v1::Trial& trial);

}  // namespace ravine::session

#pragma once

#include <string>

#include "ravine/session/state/session.h"

// Recording who did what.
namespace ravine::session {

// Names the caller in a trial of the ledger.
void Attribute(Session& session, int64_t id);

// Adds to the session's edits, unless the summary is empty or nobody involved has a name.
void NoteEdit(Session& session, const std::string& summary);

// Such as "set the budget to 200, paused it". Empty if it changes nothing worth a record.
std::string DescribeUpdate(const v1::UpdateSessionRequest& request);

}  // namespace ravine::session

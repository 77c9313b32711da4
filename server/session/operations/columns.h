#pragma once

#include <span>

#include "ravine/session/state/session.h"

// The protocol's columnar forms of trials and results.
namespace ravine::session {

// How many fit in a response.
size_t MostPackedTrials(const Session& session);
// The trials must be in the ledger.
void PackTrials(const Session& session, std::span<const int64_t> ids, v1::TrialColumns& columns);

absl::Status CheckColumns(const v1::ResultColumns& columns);
// `columns` must have passed that check.
void UnpackResult(const v1::ResultColumns& columns, int row, v1::Result& result);

}  // namespace ravine::session

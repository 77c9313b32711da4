#pragma once

#include <vector>

#include "ravine/session/reading/history.h"

namespace ravine::session {

// The best value so far, from the session's beginning to the present. It follows corrections,
// withdrawals and revisions, which the stored marks do not. It reads a bounded number of trials, so
// for a large session that has been amended, the places of its steps are estimates.
absl::StatusOr<std::vector<Mark>> ReadProgress(const History& history);

}  // namespace ravine::session

#pragma once

#include "ravine/session/reading/history.h"

namespace ravine::session {

// A bounded number of the session's trials, as hints for `learner`. It is an error if none would be
// of use.
absl::StatusOr<Hints> ReadHints(const History& source, const Definition& learner);

}  // namespace ravine::session

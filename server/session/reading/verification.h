#pragma once

#include "ravine/session/reading/history.h"

namespace ravine::session {

// What the stored trials of a session with a claim say of it. The setting has no parameters.
absl::StatusOr<v1::Verification> ReadVerification(const History& history);

}  // namespace ravine::session

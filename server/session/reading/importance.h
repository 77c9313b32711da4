#pragma once

#include <vector>

#include "ravine/session/reading/history.h"

namespace ravine::session {

// For each objective. It reads a bounded number of trials and fits a model, which takes up to a
// second; see Advisor.
absl::StatusOr<std::vector<v1::Importance>> EstimateImportance(const History& history);

}  // namespace ravine::session

#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ravine/session/history.h"

// What a session's stored trials say beyond themselves. Each of these reads a bounded number and
// fits a model, which takes up to a second; see Advisor.
namespace ravine::session {

// It has no parameters, which may be large.
struct Advice {
  // With one objective. None if that is simply the best trial.
  std::optional<v1::Recommendation> recommended;
  // With several, in a noisy session: trial ids with the estimates of their objectives.
  std::vector<std::pair<int64_t, std::vector<double>>> front;
  std::string note;
};

absl::StatusOr<Advice> Advise(const History& history);

// The best trial, taken at its word.
absl::StatusOr<v1::Recommendation> RecommendBest(const History& history, const v1::Trial& best);

absl::StatusOr<std::vector<v1::Importance>> EstimateImportance(const History& history);

}  // namespace ravine::session

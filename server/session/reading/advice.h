#pragma once

#include <optional>
#include <string>
#include <vector>

#include "ravine/session/reading/history.h"

// What a session's stored trials say should be used. It reads a bounded number of them and may fit
// a model, which takes up to a second; see Advisor.
namespace ravine::session {

// It has no parameters, which may be large.
struct Advice {
  std::optional<v1::Recommendation> recommended;  // with one objective
  // With several, in place of the front of all trials: ids, with estimates of any noisy results.
  std::vector<std::pair<int64_t, std::vector<double>>> front;
  bool own_front = false;  // it takes that place even if it is empty
  std::string note;
  // The best trial and the start's are all that it rests on, so AdviseByBest would do as well.
  bool by_best = false;
  std::optional<v1::Standings> standings;  // see RaceReader
};

absl::StatusOr<Advice> Advise(const History& history);
// Takes the best trial and the start's at their word, which is quick.
absl::StatusOr<Advice> AdviseByBest(const History& history);
// For these values, by a model. A context that is left out is as in the latest result. It has its
// parameters.
absl::StatusOr<Advice> AdviseGiven(const History& history, ParameterMap given);

}  // namespace ravine::session

#pragma once

#include <optional>
#include <string>

#include "ravine/engine/algorithm.h"

namespace ravine::engine {

inline constexpr int kMostGpVariables = 60;
inline constexpr int kMostFullCovarianceVariables = 200;

// What `auto` settles on. If the optimiser's own Insight names a method, as one that hands over in
// mid-run does, Status shows that one.
struct Choice {
  std::string method;
  std::string reason;
  Plan plan;
};

// A registered algorithm as a choice.
absl::StatusOr<Choice> Choose(const std::string& name, std::string reason, const Problem& problem,
                              const OptionValues& options = {});

// Whether ChooseForLargeScale is the one to ask: one objective and many numeric variables.
bool IsLargeScale(const Problem& problem);
absl::StatusOr<Choice> ChooseForLargeScale(const Problem& problem);

// For every other problem.
absl::StatusOr<Choice> ChooseForTuning(const Problem& problem);

}  // namespace ravine::engine

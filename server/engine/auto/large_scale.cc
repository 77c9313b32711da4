#include "ravine/engine/auto/choice.h"

namespace ravine::engine {

bool IsLargeScale(const Problem& problem) {
  return problem.settings.objectives == 1 && problem.space.dimension() >= 100;
}

absl::StatusOr<Choice> ChooseForLargeScale(const Problem& problem) {
  return Choose("sep-cma-es", "there are too many variables for a full covariance", problem);
}

}  // namespace ravine::engine

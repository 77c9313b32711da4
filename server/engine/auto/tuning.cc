#include "ravine/engine/auto/choice.h"

namespace ravine::engine {

absl::StatusOr<Choice> ChooseForTuning(const Problem& problem) {
  if (problem.settings.objectives > 1) {
    return Choose("random", "there are several objectives", problem);
  }
  return Choose("cma-es", "there are few enough variables for a full covariance", problem);
}

}  // namespace ravine::engine

#include <algorithm>

#include "ravine/common/limits.h"
#include "ravine/engine/auto/choice.h"

namespace ravine::engine {

bool IsLargeScale(const Problem& problem) {
  const Space& space = problem.space;
  const int64_t continuous =
      std::ranges::count_if(space.axes(), [](const Axis& axis) { return axis.levels <= 1; });
  return problem.settings.objectives == 1 && space.dimension() > kMostGpVariables &&
         !space.conditional() && continuous >= space.dimension() * 9 / 10;
}

absl::StatusOr<Choice> ChooseForLargeScale(const Problem& problem) {
  constexpr int64_t kLeastPerVariable =
      20;  // a gradient takes two, and a descent some ten of those
  const RunSettings& settings = problem.settings;
  if (settings.budget > 0 && settings.budget < kLeastPerVariable * problem.space.dimension()) {
    return Choose("sep-cma-es", "the budget is too small to probe so many variables one by one",
                  problem);
  }
  if (settings.constraints > 0 || problem.space.rules() != nullptr) {
    return Choose(
        problem.space.dimension() <= kMostFullCovarianceVariables ? "cma-es" : "sep-cma-es",
        settings.constraints > 0
            ? "constraints tie the variables together, and a strategy can rank by them"
            : "rules tie the variables together",
        problem);
  }
  absl::StatusOr<Choice> choice =
      Choose("cooperative", "there are many variables, and a budget to study them", problem);
  if (choice.ok() && choice->plan.bytes <= limits::kAlgorithmBytes) return choice;
  return Choose("sep-cma-es", "there are too many variables for anything that needs more memory",
                problem);
}

}  // namespace ravine::engine

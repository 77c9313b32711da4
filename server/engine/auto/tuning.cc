#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/engine/auto/choice.h"
#include "ravine/engine/auto/handover.h"

namespace ravine::engine {
namespace {

constexpr int64_t kGpEvaluations = 500;  // by then it models only a part of what is known

// The method for the long run, where a suggestion must be cheap.
absl::StatusOr<Choice> ChooseForLongRun(const Problem& problem) {
  if (problem.settings.objectives > 1)
    return Choose("nsga-ii", "which spreads over a front at any budget", problem);
  const bool structured = problem.space.conditional() ||
                          std::ranges::any_of(problem.space.axes(), [](const Axis& axis) {
                            return !axis.ordered && axis.levels > 2;
                          });
  if (structured && problem.space.dimension() <= 10'000)
    return Choose("tpe", "which suits choices and conditions at any budget", problem);
  return Choose(problem.space.dimension() <= kMostFullCovarianceVariables ? "cma-es" : "sep-cma-es",
                "which converges fastest on numeric parameters", problem);
}

}  // namespace

absl::StatusOr<Choice> ChooseForTuning(const Problem& problem) {
  const Space& space = problem.space;
  const RunSettings& settings = problem.settings;
  RAVINE_ASSIGN_OR_RETURN(Choice later, ChooseForLongRun(problem));
  if (space.dimension() > kMostGpVariables || (!space.bounded() && later.method == "cma-es")) {
    later.reason =
        absl::StrCat(space.bounded() ? "there are too many variables" : "a vector is unbounded",
                     ", so not gp but ", later.method, ", ", later.reason);
    return later;
  }
  RAVINE_ASSIGN_OR_RETURN(const Choice gp,
                          Choose("gp", "a Gaussian process needs the fewest evaluations", problem));
  // A large budget means cheap evaluations, on which a long opening would cost more than it gains.
  const bool ample =
      settings.budget >= std::max<int64_t>(2 * kGpEvaluations, int64_t{100} * space.dimension());
  return HandOver(gp, ample ? std::clamp(10 * space.dimension(), 50, 150) : kGpEvaluations, later,
                  settings.strict);
}

}  // namespace ravine::engine

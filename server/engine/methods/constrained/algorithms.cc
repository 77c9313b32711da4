#include "ravine/engine/base/encoding.h"
#include "ravine/engine/core/rules/rules.h"
#include "ravine/engine/methods/constrained/borders.h"
#include "ravine/engine/methods/constrained/exchange.h"
#include "ravine/engine/methods/constrained/sqp.h"

namespace ravine::engine {
namespace {

// A probe that breaks a rule is moved, which spoils a slope, but leaps on such slopes still do far
// better than none.
CoarseVariables CoarseAxes(const Space& space) {
  CoarseVariables coarse;
  for (int i = 0; i < space.dimension(); ++i) {
    const Axis& axis = space.axes()[i];
    if (axis.log || axis.levels < 2 || axis.levels >= Domain::kFineLevels) continue;
    (axis.ordered && axis.levels > 2 ? coarse.stepped : coarse.switches).push_back(i);
  }
  return coarse;
}

absl::StatusOr<Plan> PlanSqp(const Problem& problem, const SqpOptions& options) {
  const Space& space = problem.space;
  if (IsCoarse(space)) {
    return Plan{SqpOptions::Bytes(space.dimension(), problem.settings.constraints),
                [problem, options] { return MakeExchange(problem, options); }};
  }
  const int borders = space.rules() != nullptr ? space.rules()->borders() : 0;
  const bool bordered = borders > 0 && borders <= SqpOptions::kMostBorders;
  RunSettings settings = problem.settings;
  const int shown = bordered ? borders : 0;
  settings.constraints += shown;
  Plan plan =
      PlanInDomain(space, SqpOptions::Bytes(space.dimension(), settings.constraints),
                   [settings, options, shown, coarse = CoarseAxes(space)](const Domain& domain) {
                     return MakeSqp(domain, settings, options, coarse, shown);
                   });
  if (!bordered) return plan;
  return Plan{plan.bytes, [space, create = plan.create] { return ShowBorders(space, create()); },
              space.rules()->only_borders()};
}

}  // namespace

std::vector<Algorithm> ConstrainedAlgorithms() {
  return {Define({"sqp",
                  "Sequential quadratic programming on finite differences. For a smooth objective "
                  "under smooth constraints, given some tens of evaluations per variable. Where "
                  "all are discrete, it combines the changes that it has measured one by one.",
                  {.most_variables = SqpOptions::kMostVariables, .penalties = false}},
                 PlanSqp)};
}

}  // namespace ravine::engine

#include "ravine/engine/base/encoding.h"
#include "ravine/engine/core/rules/rules.h"
#include "ravine/engine/methods/constrained/borders.h"
#include "ravine/engine/methods/constrained/sqp.h"

namespace ravine::engine {
namespace {

// The axes with few steps, all of one length. A probe that breaks a rule is moved, which spoils a
// slope, but leaps on such slopes still do far better than none.
std::vector<int> SteppedAxes(const Space& space) {
  std::vector<int> stepped;
  for (int i = 0; i < space.dimension(); ++i) {
    const Axis& axis = space.axes()[i];
    if (axis.ordered && !axis.log && axis.levels > 2 && axis.levels < Domain::kFineLevels)
      stepped.push_back(i);
  }
  return stepped;
}

absl::StatusOr<Plan> PlanSqp(const Problem& problem, const SqpOptions& options) {
  const Space& space = problem.space;
  const int borders = space.rules() != nullptr ? space.rules()->borders() : 0;
  const bool bordered = borders > 0 && borders <= SqpOptions::kMostBorders;
  RunSettings settings = problem.settings;
  const int shown = bordered ? borders : 0;
  settings.constraints += shown;
  Plan plan =
      PlanInDomain(space, SqpOptions::Bytes(space.dimension(), settings.constraints),
                   [settings, options, shown, stepped = SteppedAxes(space)](const Domain& domain) {
                     return MakeSqp(domain, settings, options, stepped, shown);
                   });
  if (!bordered) return plan;
  return Plan{plan.bytes, [space, create = plan.create] { return ShowBorders(space, create()); },
              space.rules()->only_borders()};
}

}  // namespace

std::vector<Algorithm> ConstrainedAlgorithms() {
  return {Define({"sqp",
                  "Sequential quadratic programming on finite differences. For a smooth objective "
                  "under smooth constraints, given some tens of evaluations per variable.",
                  {.most_variables = SqpOptions::kMostVariables, .penalties = false}},
                 PlanSqp)};
}

}  // namespace ravine::engine

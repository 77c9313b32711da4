#include "ravine/engine/base/encoding.h"
#include "ravine/engine/methods/constrained/sqp.h"

namespace ravine::engine {

std::vector<Algorithm> ConstrainedAlgorithms() {
  return {Define({"sqp",
                  "Sequential quadratic programming on finite differences. For a smooth objective "
                  "under smooth constraints, given some tens of evaluations per variable.",
                  {.most_variables = SqpOptions::kMostVariables, .penalties = false}},
                 PlanContinuous<SqpOptions, MakeSqp>)};
}

}  // namespace ravine::engine

#include "ravine/engine/constrained/sqp.h"
#include "ravine/engine/continuous/encoding.h"

namespace ravine::engine {

std::vector<Algorithm> ConstrainedAlgorithms() {
  return {Define({"sqp",
                  "Sequential quadratic programming on finite differences. For a smooth objective "
                  "under smooth constraints, given some tens of evaluations per variable.",
                  {.most_variables = SqpOptions::kMostVariables, .penalties = false}},
                 PlanContinuous<SqpOptions, MakeSqp>)};
}

}  // namespace ravine::engine

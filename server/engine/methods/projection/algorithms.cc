#include "ravine/engine/base/encoding.h"
#include "ravine/engine/methods/projection/remeda.h"
#include "ravine/engine/methods/projection/rp_ens.h"

namespace ravine::engine {

std::vector<Algorithm> ProjectionAlgorithms() {
  return {
      Define({"rp-ens",
              "An ensemble of Gaussians in random subspaces. For rugged functions of hundreds of "
              "variables or more, given some hundred evaluations per variable.",
              {.least_variables = 2}},
             PlanContinuous<RpEnsOptions, MakeRpEns>),
      Define({"trp-ens",
              "rp-ens with heavy-tailed projections, which keep the search wider for longer.",
              {.least_variables = 2}},
             PlanContinuous<TrpEnsOptions, MakeRpEns>),
      Define({"remeda",
              "A Gaussian model in one random subspace. For very many variables of which only a "
              "few, or a few combinations, matter."},
             PlanContinuous<RemedaOptions, MakeRemeda>),
  };
}

}  // namespace ravine::engine

#include "ravine/common/status.h"
#include "ravine/engine/algorithm.h"
#include "ravine/engine/base/encoding.h"
#include "ravine/engine/methods/cma/cma_es.h"

namespace ravine::engine {
namespace {

template <CovarianceForm kForm>
absl::StatusOr<Plan> PlanCma(const Problem& problem, const CmaOptions& options) {
  if (options.population > 0 && options.population < 4) {
    return Invalid("option population is ", options.population, "; it must be at least 4");
  }
  return PlanInDomain(problem.space, CmaEsBytes(problem.space.dimension(), options, kForm),
                      [settings = problem.settings, options](const Domain& domain) {
                        return MakeCmaEs(domain, settings, options, kForm);
                      });
}

}  // namespace

std::vector<Algorithm> CmaAlgorithms() {
  return {
      Define({"cma-es",
              "The covariance matrix adaptation evolution strategy, with the active update and "
              "restarts. For up to some hundreds of numeric variables that interact, given a "
              "hundred evaluations per variable or more."},
             PlanCma<CovarianceForm::kFull>),
      Define({"sep-cma-es",
              "CMA-ES with a diagonal covariance, in linear time and memory. It learns each "
              "variable's scale quickly, but not how variables interact."},
             PlanCma<CovarianceForm::kDiagonal>),
  };
}

}  // namespace ravine::engine

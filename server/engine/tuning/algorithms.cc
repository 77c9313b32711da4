#include "ravine/engine/algorithm.h"
#include "ravine/engine/tuning/methods.h"

namespace ravine::engine {
namespace {

template <typename Options, auto kMake>
absl::StatusOr<Plan> PlanTuner(const Problem& problem, const Options& options) {
  return Plan{options.Bytes(problem), [problem, options] { return kMake(problem, options); }};
}

}  // namespace

std::vector<Algorithm> TuningAlgorithms() {
  return {
      Define({"tpe",
              "The multivariate tree-structured Parzen estimator. Quick to suggest, and at home "
              "with many choices and conditions, for hundreds to thousands of evaluations.",
              {.several_objectives = true, .most_variables = 10'000}},
             PlanTuner<TpeOptions, MakeTpe>),
      Define({"gp",
              "Bayesian optimisation with a Gaussian process. Needs the fewest evaluations, for up "
              "to some dozens of parameters and some hundred evaluations.",
              {.several_objectives = true, .most_variables = 200}},
             PlanTuner<GpOptions, MakeGp>),
      Define({"nsga-ii",
              "A genetic algorithm that spreads its population over the Pareto front. For several "
              "objectives and thousands of evaluations.",
              {.several_objectives = true}},
             PlanTuner<Nsga2Options, MakeNsga2>),
  };
}

}  // namespace ravine::engine

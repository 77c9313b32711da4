#include "ravine/engine/algorithm.h"
#include "ravine/engine/methods/tuning/methods.h"

namespace ravine::engine {
namespace {

template <typename Options, auto kMake>
absl::StatusOr<Plan> PlanTuner(const Problem& problem, const Options& options) {
  return Plan{options.Bytes(problem), [problem, options] { return kMake(problem, options); }};
}

absl::StatusOr<Plan> PlanLocalSearch(const Problem& problem, const NoOptions& /*options*/) {
  constexpr double kVectors = 8;
  return Plan{kVectors * sizeof(double) * problem.space.dimension(),
              [problem] { return MakeLocalSearch(problem); }};
}

absl::StatusOr<Plan> PlanAnnealing(const Problem& problem, const NoOptions& /*options*/) {
  constexpr double kVectors = 8;
  constexpr double kRemembered = 4 << 20;  // the bytes for its recent results and moves
  return Plan{kVectors * sizeof(double) * problem.space.dimension() + kRemembered,
              [problem] { return MakeAnnealing(problem); }};
}

}  // namespace

std::vector<Algorithm> TuningAlgorithms() {
  return {
      Define({"tpe",
              "The multivariate tree-structured Parzen estimator. Quick to suggest, and at home "
              "with many choices and conditions, for hundreds to thousands of evaluations.",
              {.several_objectives = true, .most_variables = 10'000, .items = true}},
             PlanTuner<TpeOptions, MakeTpe>),
      Define({"gp",
              "Bayesian optimisation with a Gaussian process. Needs the fewest evaluations, for up "
              "to a thousand variables and some hundred evaluations.",
              {.several_objectives = true, .most_variables = 1000, .items = true}},
             PlanTuner<GpOptions, MakeGp>),
      Define({"nsga-ii",
              "A genetic algorithm that spreads its population over the Pareto front. For several "
              "objectives and thousands of evaluations.",
              {.several_objectives = true, .items = true}},
             PlanTuner<Nsga2Options, MakeNsga2>),
      Define(
          {"local-search",
           "Changes one variable at a time, and restarts near the best point when nothing gains. "
           "For many flags, choices or integers, given ten evaluations for each or more."},
          PlanLocalSearch),
      Define({"annealing",
              "Simulated annealing, which learns the kinds of move that pay. For permutations and "
              "subsets, given thousands of evaluations.",
              {.items = true}},
             PlanAnnealing),
  };
}

}  // namespace ravine::engine

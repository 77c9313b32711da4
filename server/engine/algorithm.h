#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"

namespace ravine::engine {

// The problems that an algorithm accepts. All take constraints and conditional parameters.
struct Support {
  bool discrete = true;  // ints, stepped floats, ordinals and choices
  bool unbounded = true;
  bool several_objectives = false;
  int least_variables = 1;
  int most_variables = 1'000'000;
  bool penalties = true;  // on its values, for breaking a rule; they would spoil finite differences
  bool items = false;     // permutations and subsets
};

struct AlgorithmInfo {
  std::string name;
  std::string description;  // a sentence or two: what it is, and when to pick it
  Support support;
  std::vector<OptionInfo> options;
};

// An algorithm with checked options, before any memory is spent on it.
struct Plan {
  double bytes = 0;  // estimated peak memory
  std::function<std::unique_ptr<Optimizer>()> create;
  bool knows_rules = false;  // it need not be told where a point that broke one was moved to
};

struct Algorithm {
  AlgorithmInfo info;
  std::function<absl::StatusOr<Plan>(const Problem&, const OptionValues&)> plan;
};

// Makes a registry entry. `Options` has a Declare(OptionSet&). `plan` checks the rules that involve
// the problem or several options; its Plan::create must capture by value.
template <typename Options>
Algorithm Define(AlgorithmInfo info, absl::StatusOr<Plan> (*plan)(const Problem&, const Options&)) {
  OptionSet listing;
  Options().Declare(listing);
  info.options = listing.declared();
  return {std::move(info),
          [plan](const Problem& problem, const OptionValues& given) -> absl::StatusOr<Plan> {
            OptionSet set(given);
            Options options;
            options.Declare(set);
            if (absl::Status status = set.Check(); !status.ok()) return status;
            return plan(problem, options);
          }};
}

struct NoOptions {
  void Declare(OptionSet& /*set*/) {}
};

// Each family lists its members in its folder's algorithms.cc.
std::vector<Algorithm> AutoAlgorithms();
std::vector<Algorithm> SamplingAlgorithms();
std::vector<Algorithm> TuningAlgorithms();
std::vector<Algorithm> CmaAlgorithms();
std::vector<Algorithm> ProjectionAlgorithms();
std::vector<Algorithm> PursuitAlgorithms();
std::vector<Algorithm> LargeScaleAlgorithms();
std::vector<Algorithm> ConstrainedAlgorithms();

// Finds a registered algorithm, and checks its options and that it supports the problem. What
// the plan creates keeps the space's rules.
absl::StatusOr<Plan> PlanAlgorithm(const std::string& name, const Problem& problem,
                                   const OptionValues& options = {});

}  // namespace ravine::engine

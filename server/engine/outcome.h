#pragma once

#include <algorithm>
#include <cmath>
#include <compare>
#include <limits>

#include "absl/container/inlined_vector.h"
#include "ravine/engine/archive.h"

namespace ravine::engine {

// What an evaluation gave. The engine always minimises.
struct Outcome {
  using Values = absl::InlinedVector<double, 2>;

  static Outcome Of(double value) { return {.objectives = {value}}; }
  static Outcome Failure() { return {}; }

  bool failed() const {
    const auto nan = [](double x) { return std::isnan(x); };
    return objectives.empty() || std::ranges::any_of(objectives, nan) ||
           std::ranges::any_of(constraints, nan);
  }

  // 0 if feasible, infinite if failed, and otherwise the sum of what the constraints exceed.
  double violation() const {
    if (failed()) return std::numeric_limits<double>::infinity();
    double sum = 0;
    for (const double constraint : constraints) sum += std::max(constraint, 0.0);
    return sum;
  }

  bool feasible() const { return violation() == 0; }

  void Serialize(Archive& archive) { archive(objectives, constraints, pruned); }

  Values objectives;   // one per objective, possibly infinite; none if the evaluation failed
  Values constraints;  // one per constraint unless failed or pruned; feasible at or below zero
  // Stopped early as unpromising. `objectives` then holds its last intermediate value, which says
  // less than a final one.
  bool pruned = false;
};

// Orders single-objective outcomes, best first: feasible by value, then infeasible by violation,
// then failed. Never holds NaN. The default is a failure.
struct Fitness {
  static constexpr double kWorst = std::numeric_limits<double>::infinity();

  static Fitness Of(const Outcome& outcome) {
    if (outcome.failed()) return {};
    return {outcome.violation(), outcome.objectives[0]};
  }

  // For methods that calculate with values: infinite unless feasible.
  double scalar() const { return violation == 0 ? value : kWorst; }

  auto operator<=>(const Fitness&) const = default;
  void Serialize(Archive& archive) { archive(violation, value); }

  double violation = kWorst;
  double value = kWorst;
};

}  // namespace ravine::engine

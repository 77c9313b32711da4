#pragma once

#include <span>

#include "absl/functional/function_ref.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/rules/formula.h"

namespace ravine::engine {

// The comparisons that decide a formula here: all parts of a conjunction, and of a disjunction the
// least violated. With `random`, that is any one of a disjunction that does not hold.
void AddDeciding(const Formula& formula, const Valuation& at, Random* random,
                 std::vector<const Formula*>& comparisons);

struct ProjectionOptions {
  int sweeps = 1;  // over the comparisons, for each linearisation
  // Go so far inside each inequality that rounding to levels cannot break it.
  bool allow_for_rounding = false;
  Random* random = nullptr;  // see AddDeciding
};

// Moves a point to about the nearest one where the formula holds, within the bounds and along the
// `movable` axes, and then rounds it to their levels. For linear rules on continuous variables that
// is the projection. It may fail, so the caller must check.
void Project(const Space& space, const Formula& formula, absl::FunctionRef<bool(int axis)> movable,
             const ProjectionOptions& options, std::span<double> point);

// What a step across the whole axis comes to at this value.
double LocalWidth(const Space& space, int axis, double value);

}  // namespace ravine::engine

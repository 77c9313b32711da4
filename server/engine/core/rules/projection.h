#pragma once

#include <vector>

#include "absl/functional/function_ref.h"
#include "ravine/engine/core/rules/valuation.h"
#include "ravine/engine/numerics/random.h"

namespace ravine::engine {

struct DecidingOptions {
  bool only_broken = false;
  Random* random = nullptr;  // if given, it picks the part of a disjunction that does not hold
};

// Appends the active comparisons that decide a condition here: all parts of a conjunction, and the
// least violated part of a disjunction.
void AddDeciding(const Valuation& at, int condition, const DecidingOptions& options,
                 std::vector<int>& comparisons);

struct ProjectionOptions {
  // Enough for tens of linear rules to settle to the last digits.
  int64_t effort = 20'000;
  Random* random = nullptr;  // as in DecidingOptions
};

// Moves the point to about the nearest one where the condition holds, within the bounds and along
// the `movable` variables, and then rounds those to their levels. For linear rules on continuous
// variables that is the projection. It may fail, so the caller must check.
void Project(Valuation& at, int condition, absl::FunctionRef<bool(int variable)> movable,
             const ProjectionOptions& options = {});

}  // namespace ravine::engine

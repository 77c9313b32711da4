#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <span>
#include <utility>
#include <vector>

#include "ravine/engine/optimizer.h"

namespace ravine::bench {

using Function = std::function<double(std::span<const double>)>;

struct Run {
  double best = std::numeric_limits<double>::infinity();
  int64_t evaluations = 0;
  double busy_share = 0;  // of the workers' simulated time
  // (evaluations, best so far), about twenty times per tenfold and at the end.
  std::vector<std::pair<int64_t, double>> trace;
};

struct Conditions {
  // Each asks for a point at a time. Evaluation times are log-normal: the slowest in twenty takes
  // five times as long as the fastest in twenty.
  int workers = 1;
  Function truth;  // if set, what the run is scored on
};

// Runs until the budget is spent, a value is at or below `target`, or the optimiser ends. NaN is a
// failed evaluation.
Run Minimize(engine::Optimizer& optimizer, int dimension, const Function& function, int64_t budget,
             double target = -std::numeric_limits<double>::infinity(),
             const Conditions& conditions = {});

}  // namespace ravine::bench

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
  std::vector<double> best_point;
  int64_t evaluations = 0;
  // (evaluations, best so far), about twenty times per tenfold and at the end.
  std::vector<std::pair<int64_t, double>> trace;
};

// Runs as one worker would, a point at a time, until the budget is spent, a value is at or below
// `target`, or the optimiser ends. NaN is a failed evaluation.
Run Minimize(engine::Optimizer& optimizer, int dimension, const Function& function, int64_t budget,
             double target = -std::numeric_limits<double>::infinity());

}  // namespace ravine::bench

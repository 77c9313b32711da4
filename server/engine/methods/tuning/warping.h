#pragma once

#include <Eigen/Core>
#include <vector>

#include "ravine/engine/base/tuner.h"

// Turns results into targets that a Gaussian process can fit, whatever their scale and outliers.
namespace ravine::engine {

// Keeps the order, with a spread near 1. A failure is a little worse than any
// result, and a pruned trial no better than the median. With `sharpen`, differences among the best
// count for more, as a single objective wants; a front wants them even.
Eigen::VectorXd WarpObjective(const std::vector<Observation>& observations, int objective,
                              bool sharpen);

// Keeps the sign. Covers the constraints from `first` up to `end` by the worst of them. NaN marks a
// trial that has no value for them.
Eigen::VectorXd WarpConstraints(const std::vector<Observation>& observations, int first, int end);

// Failure as a constraint: 1 where a trial failed, and -1 elsewhere.
Eigen::VectorXd MarkFailures(const std::vector<Observation>& observations);

}  // namespace ravine::engine

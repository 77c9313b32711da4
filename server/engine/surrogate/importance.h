#pragma once

#include <functional>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/engine/space.h"

namespace ravine::engine {

// Each parameter's share in the variance of the values over the whole space, wherever the points
// lie: Sobol's total effects on a Gaussian process, scaled to sum to 1. The points must be in the
// order in which they were tried. Where there is too little to tell, the error says why.
// It gives up, with CANCELLED, soon after `cancelled` says so.
absl::StatusOr<std::vector<double>> ParameterImportance(
    const Space& space, const std::vector<std::vector<double>>& points,
    const std::vector<double>& values, const std::function<bool()>& cancelled = nullptr);

}  // namespace ravine::engine

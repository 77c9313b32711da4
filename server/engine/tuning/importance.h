#pragma once

#include <vector>

#include "ravine/engine/space.h"

namespace ravine::engine {

// Each parameter's share in explaining the order of `values`, summing to 1. It fits a forest of
// randomised trees and measures how much worse they predict points they have not seen when that
// parameter is shuffled. Empty with under 10 points, or if no parameter explains anything.
std::vector<double> ParameterImportance(const Space& space,
                                        const std::vector<std::vector<double>>& points,
                                        const std::vector<double>& values);

}  // namespace ravine::engine

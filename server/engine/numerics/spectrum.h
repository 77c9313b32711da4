#pragma once

#include <functional>
#include <vector>

#include "ravine/engine/numerics/view.h"

namespace ravine::engine {

// The leading eigenvectors of a positive semidefinite operator on `dimension` variables, largest
// first, by subspace iteration. `apply` writes the operator times its first argument to its second.
// Meant for display: it takes a fixed number of steps, and leaves out directions of no variance.
std::vector<std::vector<double>> LeadingDirections(
    int dimension, const std::function<void(View<const double>, View<double>)>& apply);

}  // namespace ravine::engine

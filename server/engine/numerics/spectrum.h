#pragma once

#include <vector>

#include "ravine/engine/numerics/view.h"

namespace ravine::engine {

// Up to three leading eigenvectors of root · rootᵀ, largest first. Meant for display: it takes a
// fixed number of steps of subspace iteration, and leaves out directions of no variance.
std::vector<std::vector<double>> LeadingDirections(View<const double> root);

}  // namespace ravine::engine

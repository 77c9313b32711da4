#pragma once

#include <vector>

#include "ravine/engine/numerics/random.h"

namespace ravine::bench {

// `rows` orthonormal rows of length `columns`, uniformly distributed, row-major.
std::vector<double> RandomRotation(int rows, int columns, engine::Random& random);

}  // namespace ravine::bench

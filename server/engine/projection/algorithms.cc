#include "ravine/engine/algorithm.h"

namespace ravine::engine {

std::vector<Algorithm> ProjectionAlgorithms() { return {}; }

}  // namespace ravine::engine

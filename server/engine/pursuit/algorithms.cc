#include "ravine/engine/algorithm.h"

namespace ravine::engine {

std::vector<Algorithm> PursuitAlgorithms() { return {}; }

}  // namespace ravine::engine

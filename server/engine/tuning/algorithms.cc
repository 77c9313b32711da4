#include "ravine/engine/algorithm.h"

namespace ravine::engine {

std::vector<Algorithm> TuningAlgorithms() { return {}; }

}  // namespace ravine::engine

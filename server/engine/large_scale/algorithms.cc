#include "ravine/engine/algorithm.h"

namespace ravine::engine {

std::vector<Algorithm> LargeScaleAlgorithms() { return {}; }

}  // namespace ravine::engine

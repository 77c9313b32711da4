#pragma once

#include <memory>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// Opens with the best guesses of Problem::transfer, and gives their results to the method as
// outside observations. It also keeps track of how far each source can be trusted.
std::unique_ptr<Optimizer> OpenWithHints(const Problem& problem, std::unique_ptr<Optimizer> method);

}  // namespace ravine::engine

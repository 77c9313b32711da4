#pragma once

#include <memory>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// An embedding holds the optimum if it has as many dimensions as there are directions that matter,
// and is well conditioned with about twice that.
inline constexpr int kEmbeddingDimension = 16;

// The embedding, and a few points.
inline double EmbeddedDescentBytes(int dimension) {
  return sizeof(double) * (kEmbeddingDimension + 4.0) * dimension;
}

// Tests whether few directions matter, and finishes if not. If so it descends by `sqp` in random
// embeddings (Sanyang and Kabán 2016) through the best point, where a gradient takes
// kEmbeddingDimension evaluations and not one per variable.
std::unique_ptr<Optimizer> MakeEmbeddedDescent(const Domain& domain, const RunSettings& settings);

}  // namespace ravine::engine

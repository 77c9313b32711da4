#pragma once

#include <cstddef>
#include <cstdint>

#include "ravine/engine/numerics/isa.h"

namespace ravine::engine {

// Each call expands `key` into a stream of its own.
struct RandomKernels {
  void (*normal_float)(uint64_t key, float* out, size_t count);
  void (*normal_double)(uint64_t key, double* out, size_t count);
  void (*student)(uint64_t key, float freedom, float* out, size_t count);
  void (*signs)(uint64_t key, double density, float* out, size_t count);
};

RAVINE_DECLARE_KERNELS(RandomKernels)

}  // namespace ravine::engine

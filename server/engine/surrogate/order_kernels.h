#pragma once

#include <cstddef>
#include <cstdint>

#include "ravine/engine/numerics/isa.h"

namespace ravine::engine {

// The inner loops that compare one order of some items with many.
struct OrderKernels {
  static constexpr ptrdiff_t kBlock = 32;  // orders that are compared at once

  // `own` has three numbers for each item: its position, and the items after and before it. `block`
  // has the first two of those, with kBlock orders side by side. Each of the three rows of `counts`
  // gets kBlock counts of items: with another position, with another item after them, and with a
  // next item that is not beside them at all.
  void (*compare_items)(const int16_t* block, const int16_t* own, ptrdiff_t items, int16_t* counts);
  // The number of bits that differ from `own`, in each of `count` rows of `words`.
  void (*compare_bits)(const uint64_t* rows, const uint64_t* own, ptrdiff_t words, ptrdiff_t count,
                       double* out);
};

RAVINE_DECLARE_KERNELS(OrderKernels)

}  // namespace ravine::engine

#pragma once

#include <cstddef>
#include <cstdint>

#include "ravine/engine/numerics/isa.h"

namespace ravine::engine {

// The inner loops that compare one order of some items with many.
struct OrderKernels {
  static constexpr ptrdiff_t kBlock = 32;  // orders that are compared at once
  static constexpr ptrdiff_t kMostWords = 2;

  // `own` has three numbers for each item: its position, and the items after and before it. `block`
  // has the first two of those, with kBlock orders side by side. Each of the three rows of `counts`
  // gets kBlock counts of items: with another position, with another item after them, and with a
  // next item that is not beside them at all.
  void (*compare_items)(const int16_t* block, const int16_t* own, ptrdiff_t items, int16_t* counts);
  // An order has `words` words for each item, with a bit for each item before it. There are `count`
  // orders in `rows`. Two lie apart(row, item) apart at an item: the number of its bits that
  // differ.
  struct Bits {
    const uint64_t* rows;
    const uint64_t* own;
    ptrdiff_t count;
    ptrdiff_t items;
    ptrdiff_t words;
  };
  // out[row] = Σ weights[item] · apart(row, item)
  void (*weigh_pairs)(const Bits& bits, const double* weights, double* out);
  // out[item] += Σ factors[row] · apart(row, item)
  void (*add_pairs_by_item)(const Bits& bits, const double* factors, double* out);
};

RAVINE_DECLARE_KERNELS(OrderKernels)

}  // namespace ravine::engine

#include "ravine/engine/surrogate/order_kernels.h"

namespace ravine::engine {
namespace {

void CompareItems(const int16_t* __restrict block, const int16_t* __restrict own, ptrdiff_t items,
                  int16_t* __restrict counts) {
  constexpr ptrdiff_t kBlock = OrderKernels::kBlock;
  for (ptrdiff_t i = 0; i < 3 * kBlock; ++i) counts[i] = 0;
  for (; items > 0; --items, block += 2 * kBlock, own += 3) {
    const int16_t position = own[0];
    const int16_t next = own[1];
    const int16_t previous = own[2];
#pragma GCC unroll 1  // or it would be unrolled before it could be vectorised
    for (ptrdiff_t i = 0; i < kBlock; ++i) {
      const int16_t moved = block[i] != position ? 1 : 0;
      const int16_t turned = block[kBlock + i] != next ? 1 : 0;
      const int16_t parted = block[kBlock + i] != previous ? turned : int16_t{0};
      counts[i] = static_cast<int16_t>(counts[i] + moved);
      counts[kBlock + i] = static_cast<int16_t>(counts[kBlock + i] + turned);
      counts[2 * kBlock + i] = static_cast<int16_t>(counts[2 * kBlock + i] + parted);
    }
  }
}

void CompareBits(const uint64_t* rows, const uint64_t* own, ptrdiff_t words, ptrdiff_t count,
                 double* out) {
  for (ptrdiff_t row = 0; row < count; ++row, rows += words) {
    int bits = 0;
#pragma GCC unroll 4
    for (ptrdiff_t word = 0; word < words; ++word)
      bits += __builtin_popcountll(rows[word] ^ own[word]);
    out[row] = bits;
  }
}

}  // namespace

const OrderKernels& RAVINE_ISA::GetOrderKernels() {
  static constexpr OrderKernels kTable{CompareItems, CompareBits};
  return kTable;
}

}  // namespace ravine::engine

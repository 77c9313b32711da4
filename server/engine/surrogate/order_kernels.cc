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

template <ptrdiff_t kWords>
inline double PairsApart(const uint64_t* row, const uint64_t* own, ptrdiff_t item) {
  int bits = 0;
  for (ptrdiff_t word = item * kWords; word < (item + 1) * kWords; ++word)
    bits += __builtin_popcountll(row[word] ^ own[word]);
  return bits;
}

template <ptrdiff_t kWords = OrderKernels::kMostWords>
void WeighPairs(const OrderKernels::Bits& bits, const double* weights, double* out) {
  if constexpr (kWords > 1) {
    if (bits.words < kWords) return WeighPairs<kWords - 1>(bits, weights, out);
  }
  for (ptrdiff_t index = 0; index < bits.count; ++index) {
    const uint64_t* row = bits.rows + index * bits.items * kWords;
    double even = 0;  // two sums, so that each addition need not wait for the last
    double odd = 0;
    ptrdiff_t item = 0;
    for (; item + 1 < bits.items; item += 2) {
      even += weights[item] * PairsApart<kWords>(row, bits.own, item);
      odd += weights[item + 1] * PairsApart<kWords>(row, bits.own, item + 1);
    }
    if (item < bits.items) even += weights[item] * PairsApart<kWords>(row, bits.own, item);
    out[index] = even + odd;
  }
}

template <ptrdiff_t kWords = OrderKernels::kMostWords>
void AddPairsByItem(const OrderKernels::Bits& bits, const double* factors, double* out) {
  if constexpr (kWords > 1) {
    if (bits.words < kWords) return AddPairsByItem<kWords - 1>(bits, factors, out);
  }
  for (ptrdiff_t index = 0; index < bits.count; ++index) {
    const uint64_t* row = bits.rows + index * bits.items * kWords;
    const double factor = factors[index];
    for (ptrdiff_t item = 0; item < bits.items; ++item)
      out[item] += factor * PairsApart<kWords>(row, bits.own, item);
  }
}

}  // namespace

const OrderKernels& RAVINE_ISA::GetOrderKernels() {
  static constexpr OrderKernels kTable{CompareItems, WeighPairs<>, AddPairsByItem<>};
  return kTable;
}

}  // namespace ravine::engine

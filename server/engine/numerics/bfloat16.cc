#include "ravine/engine/numerics/bfloat16.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstdlib>
#include <vector>

#include "ravine/engine/numerics/isa.h"

#ifdef __x86_64__
#include <immintrin.h>
#endif

namespace ravine::engine {

#ifdef __x86_64__
// NOLINTBEGIN(portability-simd-intrinsics,modernize-avoid-c-arrays)
namespace {

#define RAVINE_BFLOAT16 [[gnu::target("avx512f,avx512bw,avx512vl,avx512bf16")]]

constexpr ptrdiff_t kLanes = 16;
// A tile of the product fills 24 of the 32 registers, and leaves room for its factors.
constexpr ptrdiff_t kVectors = 4;
constexpr ptrdiff_t kColumns = 6;
constexpr ptrdiff_t kDeepest = 1024;  // terms of a sum packed at once, so that they stay in cache

// A factor as the instruction wants it: a word holds two neighbours along the sum.
struct Packed {
  const uint32_t* words;
  ptrdiff_t index_stride;
  ptrdiff_t pair_stride;
  ptrdiff_t pairs;
};

// To the nearest, since cutting off would shrink every sample.
[[gnu::always_inline]] inline uint32_t Pair(float first, float second) {
  constexpr uint32_t kHalf = 0x8000;
  return (std::bit_cast<uint32_t>(first) + kHalf) >> 16 |
         ((std::bit_cast<uint32_t>(second) + kHalf) & 0xFFFF0000);
}

uint32_t* Aligned(std::vector<uint32_t>& buffer, ptrdiff_t size) {
  if (buffer.size() < size + kLanes) buffer.resize(size + kLanes);
  const auto past = reinterpret_cast<uintptr_t>(buffer.data()) / sizeof(uint32_t) % kLanes;
  return buffer.data() + (kLanes - past) % kLanes;
}

// The sum runs over the columns of op(matrix). Tiles may read past its rows, and store none of
// that.
RAVINE_BFLOAT16 Packed PackRows(View<const float> matrix, Transpose transpose,
                                std::vector<uint32_t>& buffer) {
  const bool flip = transpose == Transpose::kYes;
  const ptrdiff_t count = flip ? matrix.columns : matrix.rows;
  const ptrdiff_t depth = flip ? matrix.rows : matrix.columns;
  const ptrdiff_t stride = (count + kLanes - 1) / kLanes * kLanes;
  const ptrdiff_t pairs = (depth + 1) / 2;
  uint32_t* const words = Aligned(buffer, stride * pairs + kColumns);
  const auto at = [&](ptrdiff_t i, ptrdiff_t k) {
    return k == depth ? 0 : matrix.data[flip ? i * matrix.stride + k : k * matrix.stride + i];
  };
  for (ptrdiff_t pair = 0; pair < pairs; ++pair) {
    uint32_t* const out = words + pair * stride;
    if (flip || 2 * pair + 1 == depth) {
      for (ptrdiff_t i = 0; i < count; ++i) out[i] = Pair(at(i, 2 * pair), at(i, 2 * pair + 1));
    } else {
      const float* const first = matrix.data + 2 * pair * matrix.stride;
      const float* const second = first + matrix.stride;
      for (ptrdiff_t i = 0; i < count; ++i) out[i] = Pair(first[i], second[i]);
    }
  }
  return {words, 1, stride, pairs};
}

// The sum runs down the columns, which suits only the right-hand factor.
RAVINE_BFLOAT16 Packed PackColumns(View<const float> matrix, std::vector<uint32_t>& buffer) {
  const ptrdiff_t pairs = (matrix.rows + 1) / 2;
  uint32_t* const words = Aligned(buffer, (matrix.columns + kColumns) * pairs);
  for (ptrdiff_t j = 0; j < matrix.columns; ++j) {
    const float* const column = matrix.data + j * matrix.stride;
    uint32_t* const out = words + j * pairs;
    for (ptrdiff_t i = 0; i < matrix.rows / 2; ++i) out[i] = Pair(column[2 * i], column[2 * i + 1]);
    if (matrix.rows % 2 == 1) out[pairs - 1] = Pair(column[matrix.rows - 1], 0);
  }
  return {words, pairs, 1, pairs};
}

// _mm512_dpbf16_ps, on whose vector type Clang 16 crashes.
RAVINE_BFLOAT16 [[gnu::always_inline]] inline __m512 AddProducts(__m512 sum, __m512i a, __m512i b) {
  asm("vdpbf16ps %2, %1, %0" : "+v"(sum) : "v"(a), "v"(b));
  return sum;
}

template <int kHeight>  // in vectors
RAVINE_BFLOAT16 void Tile(const Packed& a, const Packed& b, ptrdiff_t row, ptrdiff_t column,
                          View<float> c, float alpha, float beta) {
  __m512 sums[kColumns][kHeight] = {};
  const uint32_t* left = a.words + row;
  const uint32_t* right = b.words + column * b.index_stride;
  for (ptrdiff_t pair = 0; pair < a.pairs; ++pair, left += a.pair_stride, right += b.pair_stride) {
#pragma GCC unroll 6
    for (int j = 0; j < kColumns; ++j) {
      const __m512i factor = _mm512_set1_epi32(static_cast<int>(right[j * b.index_stride]));
#pragma GCC unroll 4
      for (int v = 0; v < kHeight; ++v)
        sums[j][v] = AddProducts(sums[j][v], _mm512_load_si512(left + v * kLanes), factor);
    }
  }
#pragma GCC unroll 6
  for (int j = 0; j < kColumns; ++j) {
    if (column + j >= c.columns) break;
#pragma GCC unroll 4
    for (int v = 0; v < kHeight; ++v) {
      const ptrdiff_t first = row + v * kLanes;
      const auto inside = static_cast<__mmask16>((1U << std::min(c.rows - first, kLanes)) - 1);
      float* const out = c.data + (column + j) * c.stride + first;
      const __m512 old = _mm512_maskz_loadu_ps(beta == 0 ? 0 : inside, out);
      _mm512_mask_storeu_ps(out, inside, alpha * sums[j][v] + beta * old);
    }
  }
}

void Tiles(const Packed& a, const Packed& b, View<float> c, float alpha, float beta, bool lower) {
  constexpr std::array kTiles = {Tile<1>, Tile<2>, Tile<3>, Tile<kVectors>};
  for (ptrdiff_t top = 0; top < c.rows; top += kVectors * kLanes) {
    const ptrdiff_t bottom = std::min(top + kVectors * kLanes, c.rows);
    for (ptrdiff_t column = 0; column < (lower ? bottom : c.columns); column += kColumns) {
      const ptrdiff_t row = lower ? std::max(top, column / kLanes * kLanes) : top;
      kTiles[(bottom - row - 1) / kLanes](a, b, row, column, c, alpha, beta);
    }
  }
}

thread_local std::vector<uint32_t> left_buffer;
thread_local std::vector<uint32_t> right_buffer;

// They outlive the session, and count against no limit on memory.
void TrimBuffers() {
  constexpr size_t kMostWords = 1 << 18;
  for (std::vector<uint32_t>* buffer : {&left_buffer, &right_buffer}) {
    if (buffer->size() > kMostWords) *buffer = std::vector<uint32_t>();
  }
}

}  // namespace
// NOLINTEND(portability-simd-intrinsics,modernize-avoid-c-arrays)

// It is measured on AMD's alone, where the instruction has twice the rate of single precision.
bool HasFastBfloat16() {
  static const bool has = ActiveIsa() == Isa::kAvx512 && __builtin_cpu_supports("avx512bf16") &&
                          __builtin_cpu_is("amd");
  return has;
}

void MultiplyBfloat16(View<const float> a, Transpose transpose_a, View<const float> b,
                      Transpose transpose_b, View<float> c, float alpha, float beta) {
  const bool flip_a = transpose_a == Transpose::kYes;
  const bool flip_b = transpose_b == Transpose::kYes;
  const ptrdiff_t depth = flip_a ? a.rows : a.columns;
  for (ptrdiff_t first = 0; first == 0 || first < depth; first += kDeepest) {
    const ptrdiff_t count = std::min(kDeepest, depth - first);
    const Packed left =
        PackRows(flip_a ? a.Rows(first, count) : a.Columns(first, count), transpose_a, left_buffer);
    const Packed right = flip_b ? PackRows(b.Columns(first, count), Transpose::kNo, right_buffer)
                                : PackColumns(b.Rows(first, count), right_buffer);
    Tiles(left, right, c, alpha, first == 0 ? beta : 1, /*lower=*/false);
  }
  TrimBuffers();
}

void AddGramBfloat16(View<const float> a, View<float> c) {
  const Packed packed = PackRows(a, Transpose::kNo, left_buffer);
  Tiles(packed, packed, c, 1, 1, /*lower=*/true);
  TrimBuffers();
}

#else

bool HasFastBfloat16() { return false; }
void MultiplyBfloat16(View<const float>, Transpose, View<const float>, Transpose, View<float>,
                      float, float) {
  std::abort();
}
void AddGramBfloat16(View<const float>, View<float>) { std::abort(); }

#endif

}  // namespace ravine::engine

#include "ravine/engine/numerics/dense.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/engine/numerics/bfloat16.h"
#include "ravine/engine/numerics/dense_kernels.h"
#include "ravine/engine/numerics/threads.h"

namespace ravine::engine {
namespace {

// Cuts [0, length) into pieces worth a thread each. The cuts depend on the work alone, never on the
// number of threads, so neither does the rounding.
template <typename Work>
void InPieces(ptrdiff_t length, double multiplications, const Work& work) {
  constexpr double kLeastWork = 8e6;
  constexpr ptrdiff_t kAlignment = 48;  // rows of the widest product kernel
  constexpr ptrdiff_t kLeastLength = 4 * kAlignment;
  const ptrdiff_t most =
      std::min(length / kLeastLength, static_cast<ptrdiff_t>(multiplications / kLeastWork));
  if (most < 2) return work(0, length);
  const ptrdiff_t pieces = std::min<ptrdiff_t>(most / 2 * 2, 16);
  const auto cut = [&](ptrdiff_t piece) {
    return piece == pieces ? length : length * piece / pieces / kAlignment * kAlignment;
  };
  ParallelFor(static_cast<int>(pieces), [&](int i) { work(cut(i), cut(i + 1) - cut(i)); });
}

template <typename T>
void SharedProduct(DenseKernels::Product<T> kernel, View<const T> a, Transpose transpose_a,
                   View<const T> b, Transpose transpose_b, View<T> c, T alpha, T beta) {
  const bool flip_a = transpose_a == Transpose::kYes;
  const bool flip_b = transpose_b == Transpose::kYes;
  const ptrdiff_t depth = flip_a ? a.rows : a.columns;
  RAVINE_CHECK(c.rows == (flip_a ? a.columns : a.rows));
  RAVINE_CHECK(c.columns == (flip_b ? b.rows : b.columns));
  RAVINE_CHECK(depth == (flip_b ? b.columns : b.rows));
  const double work = static_cast<double>(c.rows * c.columns) * static_cast<double>(depth);
  if (c.rows >= c.columns) {
    InPieces(c.rows, work, [&](ptrdiff_t first, ptrdiff_t count) {
      kernel(flip_a ? a.Columns(first, count) : a.Rows(first, count), transpose_a, b, transpose_b,
             c.Rows(first, count), alpha, beta);
    });
  } else {
    InPieces(c.columns, work, [&](ptrdiff_t first, ptrdiff_t count) {
      kernel(a, transpose_a, flip_b ? b.Rows(first, count) : b.Columns(first, count), transpose_b,
             c.Columns(first, count), alpha, beta);
    });
  }
}

}  // namespace

void Multiply(View<const double> a, Transpose transpose_a, View<const double> b,
              Transpose transpose_b, View<double> c, double alpha, double beta) {
  SharedProduct(ActiveDenseKernels().multiply_double, a, transpose_a, b, transpose_b, c, alpha,
                beta);
}

void Multiply(View<const float> a, Transpose transpose_a, View<const float> b,
              Transpose transpose_b, View<float> c, float alpha, float beta) {
  SharedProduct(ActiveDenseKernels().multiply_float, a, transpose_a, b, transpose_b, c, alpha,
                beta);
}

void AddGram(View<const double> a, Transpose transpose, View<double> c, double alpha) {
  ActiveDenseKernels().add_gram_double(a, transpose, c, alpha);
}

void AddGram(View<const float> a, Transpose transpose, View<float> c, float alpha) {
  ActiveDenseKernels().add_gram_float(a, transpose, c, alpha);
}

void MultiplyCoarsely(View<const float> a, Transpose transpose_a, View<const float> b,
                      Transpose transpose_b, View<float> c, float alpha, float beta) {
  SharedProduct<float>(HasFastBfloat16() ? MultiplyBfloat16 : ActiveDenseKernels().multiply_float,
                       a, transpose_a, b, transpose_b, c, alpha, beta);
}

void AddGramCoarsely(View<const float> a, View<float> c) {
  HasFastBfloat16() ? AddGramBfloat16(a, c) : AddGram(a, Transpose::kNo, c);
}

bool Cholesky(View<double> a) { return ActiveDenseKernels().cholesky(a); }

// In panels, each of which starts at the diagonal: that skips the zeros of the triangle's inverse.
void InvertFromFactor(View<const double> lower, View<double> inverse) {
  constexpr ptrdiff_t kPanel = 32;
  for (ptrdiff_t first = 0; first < lower.rows; first += kPanel) {
    const ptrdiff_t rest = lower.rows - first;
    const View<const double> corner = lower.Rows(first, rest).Columns(first, rest);
    const View<double> panel = inverse.Rows(first, rest).Columns(first, std::min(kPanel, rest));
    for (ptrdiff_t j = 0; j < panel.columns; ++j) {
      std::fill_n(panel.data + j * panel.stride, rest, 0.0);
      panel.data[j * panel.stride + j] = 1;
    }
    SolveLower(corner, Transpose::kNo, panel);
    SolveLower(corner, Transpose::kYes, panel);
  }
}

void SolveLower(View<const double> lower, Transpose transpose, View<double> b) {
  RAVINE_CHECK(lower.rows == b.rows && lower.columns == b.rows);
  const double work = static_cast<double>(b.rows * b.rows) * static_cast<double>(b.columns) / 2;
  InPieces(b.columns, work, [&](ptrdiff_t first, ptrdiff_t count) {
    ActiveDenseKernels().solve_lower(lower, transpose, b.Columns(first, count));
  });
}

}  // namespace ravine::engine

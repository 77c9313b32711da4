#pragma once

#include <cstddef>
#include <type_traits>

namespace ravine::engine {

// A column-major matrix that someone else owns. An Eigen matrix, vector or block converts to it.
template <typename T>
struct View {
  View(T* data, ptrdiff_t rows, ptrdiff_t columns, ptrdiff_t stride)
      : data(data), rows(rows), columns(columns), stride(stride) {}

  template <typename Matrix>
    requires requires(Matrix& matrix) { static_cast<T*>(matrix.data()), matrix.outerStride(); }
  // NOLINTNEXTLINE(google-explicit-constructor,bugprone-forwarding-reference-overload)
  View(Matrix&& matrix) : View(matrix.data(), matrix.rows(), matrix.cols(), matrix.outerStride()) {
    static_assert(!std::remove_reference_t<Matrix>::IsRowMajor, "pass a Transpose flag instead");
  }

  View Columns(ptrdiff_t first, ptrdiff_t count) const {
    return {data + first * stride, rows, count, stride};
  }
  View Rows(ptrdiff_t first, ptrdiff_t count) const {
    return {data + first, count, columns, stride};
  }

  T* data;
  ptrdiff_t rows;
  ptrdiff_t columns;
  ptrdiff_t stride;  // from one column to the next
};

enum class Transpose { kNo, kYes };

}  // namespace ravine::engine

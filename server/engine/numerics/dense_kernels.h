#pragma once

#include "ravine/engine/numerics/isa.h"
#include "ravine/engine/numerics/view.h"

namespace ravine::engine {

// Single-threaded; dense.h documents each and is what algorithms call.
struct DenseKernels {
  template <typename T>
  using Product = void (*)(View<const T>, Transpose, View<const T>, Transpose, View<T>, T, T);

  Product<float> multiply_float;
  Product<double> multiply_double;
  void (*add_gram_float)(View<const float>, Transpose, View<float>, float);
  void (*add_gram_double)(View<const double>, Transpose, View<double>, double);
  bool (*cholesky)(View<double>);
  void (*solve_lower)(View<const double>, Transpose, View<double>);
};

RAVINE_DECLARE_KERNELS(DenseKernels)

}  // namespace ravine::engine

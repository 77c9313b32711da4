#pragma once

#include "ravine/engine/numerics/view.h"

// Products whose factors are rounded to bfloat16, and summed in single precision. Neither Eigen nor
// Debian's BLAS has them. Use them through dense.h.
namespace ravine::engine {

// Whether this processor runs them faster than single precision. If not, the rest must not be
// called.
bool HasFastBfloat16();

void MultiplyBfloat16(View<const float> a, Transpose transpose_a, View<const float> b,
                      Transpose transpose_b, View<float> c, float alpha, float beta);
// Adds a aᵀ to the lower triangle of `c`, and to some entries above it.
void AddGramBfloat16(View<const float> a, View<float> c);

}  // namespace ravine::engine

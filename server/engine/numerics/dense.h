#pragma once

#include "ravine/engine/numerics/view.h"

// Dense linear algebra on the processor's widest vectors. Use it for every product of any size:
// Eigen's own operators compile slowly and, outside kernel files, reach only SSE2. Large products
// and solves are shared among the threads, with the same result for any number of them.
namespace ravine::engine {

// c = alpha op(a) op(b) + beta c. `c` must have its size already, and overlap neither factor.
void Multiply(View<const double> a, Transpose transpose_a, View<const double> b,
              Transpose transpose_b, View<double> c, double alpha = 1, double beta = 0);
void Multiply(View<const float> a, Transpose transpose_a, View<const float> b,
              Transpose transpose_b, View<float> c, float alpha = 1, float beta = 0);

// Adds alpha op(a) op(a)ᵀ to the lower triangle of `c`.
void AddGram(View<const double> a, Transpose transpose, View<double> c, double alpha = 1);
void AddGram(View<const float> a, Transpose transpose, View<float> c, float alpha = 1);

// The same, for random samples: where it is faster, each entry of a factor is first rounded by up
// to one part in 256. The Gram matrix is a aᵀ, and what it leaves above the diagonal is rubbish.
void MultiplyCoarsely(View<const float> a, Transpose transpose_a, View<const float> b,
                      Transpose transpose_b, View<float> c, float alpha = 1, float beta = 0);
void AddGramCoarsely(View<const float> a, View<float> c);

// Replaces a symmetric matrix, given by its lower triangle, with L such that a = L Lᵀ. Returns
// false, and leaves rubbish, unless it is positive definite.
bool Cholesky(View<double> a);

// Writes the lower triangle of (lower · lowerᵀ)⁻¹.
void InvertFromFactor(View<const double> lower, View<double> inverse);

// Replaces b with op(lower)⁻¹ b.
void SolveLower(View<const double> lower, Transpose transpose, View<double> b);

}  // namespace ravine::engine

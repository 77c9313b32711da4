#include "ravine/bench/problems/base_functions.h"

#include <cmath>
#include <numbers>

namespace ravine::bench {
namespace {

// Σ (1 - cos 2πz), as 2 sin² πz, which does not cancel near the minimum.
double Ripple(const double* z, int size) {
  double sum = 0;
  for (int i = 0; i < size; ++i) {
    const double sine = std::sin(std::numbers::pi * z[i]);
    sum += 2 * sine * sine;
  }
  return sum;
}

}  // namespace

double Sphere(const double* z, int size) {
  double sum = 0;
  for (int i = 0; i < size; ++i) sum += z[i] * z[i];
  return sum;
}

double WeightedSphere(const double* z, const double* weights, int size) {
  double sum = 0;
  for (int i = 0; i < size; ++i) sum += weights[i] * z[i] * z[i];
  return sum;
}

double Rastrigin(const double* z, int size) { return Sphere(z, size) + 10 * Ripple(z, size); }

double Ackley(const double* z, int size) {
  return -20 * std::expm1(-0.2 * std::sqrt(Sphere(z, size) / size)) -
         std::numbers::e * std::expm1(-Ripple(z, size) / size);
}

double Schwefel12(const double* z, int size) {
  double prefix = 0;
  double sum = 0;
  for (int i = 0; i < size; ++i) {
    prefix += z[i];
    sum += prefix * prefix;
  }
  return sum;
}

double Rosenbrock(const double* z, int size) {
  double sum = 0;
  for (int i = 0; i + 1 < size; ++i) {
    const double valley = z[i] * z[i] - z[i + 1];
    sum += 100 * valley * valley + (z[i] - 1) * (z[i] - 1);
  }
  return sum;
}

void Rotate(const double* z, const double* matrix, int size, double* __restrict out) {
  constexpr int kWidth = 24;  // outputs that stay in registers through the sum
  const auto block = [&](int first, int width) {
    double sums[kWidth] =
        {};  // NOLINT(modernize-avoid-c-arrays): no inline templates at -march=native
    for (long i = 0; i < size; ++i) {
      for (int j = 0; j < width; ++j) sums[j] += z[i] * matrix[i * size + first + j];
    }
    for (int j = 0; j < width; ++j) out[first + j] = sums[j];
  };
  int first = 0;
  for (; first + kWidth <= size; first += kWidth) block(first, kWidth);
  for (; first + 2 <= size; first += 2) block(first, 2);
  if (first < size) block(first, 1);
}

}  // namespace ravine::bench

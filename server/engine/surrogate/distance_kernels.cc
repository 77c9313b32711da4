#include "ravine/engine/surrogate/distance_kernels.h"

#include <Eigen/Core>

namespace ravine::engine {
namespace {

// Eigen would treat the ends of an array apart, depending on its alignment, and round them
// differently. In whole chunks, every number takes the same path.
constexpr int kChunkSize = 16;
using Chunk = Eigen::Array<double, kChunkSize, 1>;

// Of a decay. Past it, products would become subnormal.
constexpr double kLargestExponent = 200;

inline Chunk Load(const double* values, ptrdiff_t left, double padding) {
  if (left >= kChunkSize) return Eigen::Map<const Chunk>(values);
  Chunk chunk;
  for (int i = 0; i < kChunkSize; ++i) chunk.data()[i] = i < left ? values[i] : padding;
  return chunk;
}

inline void Store(const Chunk& chunk, double* values, ptrdiff_t left) {
  if (left >= kChunkSize) {
    Eigen::Map<Chunk> whole(values);
    whole = chunk;
    return;
  }
  for (int i = 0; i < left; ++i) values[i] = chunk.data()[i];
}

// Levels are at least 1e-5 apart, so this is 0 or 1 on an unordered axis.
inline Chunk Apart(const Chunk& coordinates, double coordinate, bool unordered) {
  const Chunk squares = (coordinates - coordinate).square();
  return unordered ? Chunk((squares * 1e20).min(1)) : squares;
}

[[gnu::flatten]] void Distances(View<const double> points, const double* point,
                                const double* weights, const char* unordered, double* out) {
  for (ptrdiff_t first = 0; first < points.rows; first += kChunkSize) {
    Chunk sum = Chunk::Zero();
    for (ptrdiff_t axis = 0; axis < points.columns; ++axis) {
      const Chunk coordinates =
          Load(points.data + axis * points.stride + first, points.rows - first, 0);
      sum += weights[axis] * Apart(coordinates, point[axis], unordered[axis] != 0);
    }
    Store(sum, out + first, points.rows - first);
  }
}

[[gnu::flatten]] void AddByAxis(View<const double> points, const double* point,
                                const double* factors, const char* unordered, double* out) {
  for (ptrdiff_t axis = 0; axis < points.columns; ++axis) {
    Chunk sum = Chunk::Zero();
    for (ptrdiff_t first = 0; first < points.rows; first += kChunkSize) {
      const Chunk coordinates =
          Load(points.data + axis * points.stride + first, points.rows - first, 0);
      sum += Load(factors + first, points.rows - first, 0) *
             Apart(coordinates, point[axis], unordered[axis] != 0);
    }
    out[axis] += sum.sum();
  }
}

[[gnu::flatten]] void Matern(double* values, double* slopes, ptrdiff_t count) {
  for (ptrdiff_t first = 0; first < count; first += kChunkSize) {
    const Chunk root = (5 * Load(values + first, count - first, 0)).sqrt();
    const Chunk decay = (-root.min(kLargestExponent)).exp();
    Store((1 + root + root.square() * (1.0 / 3)) * decay, values + first, count - first);
    if (slopes != nullptr) Store((-5.0 / 6) * (1 + root) * decay, slopes + first, count - first);
  }
}

[[gnu::flatten]] void RoughMatern(double* values, double* slopes, ptrdiff_t count) {
  for (ptrdiff_t first = 0; first < count; first += kChunkSize) {
    const Chunk root = (3 * Load(values + first, count - first, 0)).sqrt();
    const Chunk decay = (-root.min(kLargestExponent)).exp();
    Store((1 + root) * decay, values + first, count - first);
    if (slopes != nullptr) Store(-1.5 * decay, slopes + first, count - first);
  }
}

[[gnu::flatten]] double LogSumExpNegative(const double* values, ptrdiff_t count) {
  double least = 1e300;
  for (ptrdiff_t i = 0; i < count; ++i) least = values[i] < least ? values[i] : least;
  Chunk sum = Chunk::Zero();
  for (ptrdiff_t first = 0; first < count; first += kChunkSize) {
    sum += (least - Load(values + first, count - first, 1e300)).max(-kLargestExponent).exp();
  }
  return __builtin_log(sum.sum()) - least;
}

}  // namespace

const DistanceKernels& RAVINE_ISA::GetDistanceKernels() {
  static constexpr DistanceKernels kTable{Distances, AddByAxis, Matern, RoughMatern,
                                          LogSumExpNegative};
  return kTable;
}

}  // namespace ravine::engine

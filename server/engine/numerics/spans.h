#pragma once

#include <Eigen/Core>
#include <span>

// Between Eigen's types and the spans of our interfaces, without copying.
namespace ravine::engine {

// `matrix` must be contiguous: a whole matrix, or whole columns of one.
template <typename Matrix>
auto AsSpan(Matrix&& matrix) {
  return std::span(matrix.data(), matrix.size());
}

inline Eigen::Map<const Eigen::VectorXd> AsVector(std::span<const double> values) {
  return {values.data(), std::ssize(values)};
}

inline Eigen::Map<Eigen::VectorXd> AsMutableVector(std::span<double> values) {
  return {values.data(), std::ssize(values)};
}

}  // namespace ravine::engine

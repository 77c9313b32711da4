#include "ravine/engine/numerics/dense_kernels.h"

#include <Eigen/Cholesky>
#include <Eigen/Core>

namespace ravine::engine {
namespace {

template <typename T>
using Matrix = Eigen::Matrix<T, Eigen::Dynamic, Eigen::Dynamic>;

template <typename T>
auto Map(View<T> view) {
  using Plain = Matrix<std::remove_const_t<T>>;
  using Mapped = std::conditional_t<std::is_const_v<T>, const Plain, Plain>;
  return Eigen::Map<Mapped, 0, Eigen::OuterStride<>>(view.data, view.rows, view.columns,
                                                     Eigen::OuterStride<>(view.stride));
}

template <typename T>
void Multiply(View<const T> a, Transpose transpose_a, View<const T> b, Transpose transpose_b,
              View<T> c, T alpha, T beta) {
  auto result = Map(c);
  if (beta == 0) {
    result.setZero();  // it may hold NaN, which a product with 0 would keep
  } else if (beta != 1) {
    result *= beta;
  }
  if (transpose_a == Transpose::kYes && transpose_b == Transpose::kYes) {
    result.noalias() += alpha * Map(a).transpose() * Map(b).transpose();
  } else if (transpose_a == Transpose::kYes) {
    result.noalias() += alpha * Map(a).transpose() * Map(b);
  } else if (transpose_b == Transpose::kYes) {
    result.noalias() += alpha * Map(a) * Map(b).transpose();
  } else {
    result.noalias() += alpha * Map(a) * Map(b);
  }
}

template <typename T>
void AddGram(View<const T> a, Transpose transpose, View<T> c, T alpha) {
  auto result = Map(c);
  if (transpose == Transpose::kYes) {
    result.template selfadjointView<Eigen::Lower>().rankUpdate(Map(a).transpose(), alpha);
  } else {
    result.template selfadjointView<Eigen::Lower>().rankUpdate(Map(a), alpha);
  }
}

bool Cholesky(View<double> a) {
  auto mapped = Map(a);
  Eigen::Ref<Matrix<double>> matrix(mapped);
  const Eigen::LLT<Eigen::Ref<Matrix<double>>> in_place(matrix);
  matrix.triangularView<Eigen::StrictlyUpper>().setZero();
  // Eigen's test for a positive pivot lets NaN through.
  return in_place.info() == Eigen::Success && matrix.diagonal().allFinite();
}

void SolveLower(View<const double> lower, Transpose transpose, View<double> b) {
  const auto factor = Map(lower);
  const auto solve = [&](auto&& right) {
    if (transpose == Transpose::kYes) {
      factor.transpose().triangularView<Eigen::Upper>().solveInPlace(right);
    } else {
      factor.triangularView<Eigen::Lower>().solveInPlace(right);
    }
  };
  if (b.columns == 1) {
    solve(Eigen::Map<Eigen::VectorXd>(b.data, b.rows));
  } else {
    solve(Map(b));
  }
}

}  // namespace

const DenseKernels& RAVINE_ISA::GetDenseKernels() {
  static constexpr DenseKernels kTable{Multiply<float>, Multiply<double>, AddGram<float>,
                                       AddGram<double>, Cholesky,         SolveLower};
  return kTable;
}

}  // namespace ravine::engine

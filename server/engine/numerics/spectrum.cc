#include "ravine/engine/numerics/spectrum.h"

#include <Eigen/Core>
#include <algorithm>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/random.h"

namespace ravine::engine {

std::vector<std::vector<double>> LeadingDirections(View<const double> root) {
  constexpr int kDirections = 3;
  constexpr int kSteps = 40;
  Eigen::MatrixXd basis(root.rows, std::min<ptrdiff_t>({root.rows, root.columns, kDirections}));
  Eigen::MatrixXd half(root.columns, basis.cols());
  Random(0).FillNormal(std::span(basis.data(), basis.size()));
  for (int step = 0; step < kSteps; ++step) {
    Multiply(root, Transpose::kYes, basis, Transpose::kNo, half);
    Multiply(root, Transpose::kNo, half, Transpose::kNo, basis);
    for (int j = 0; j < basis.cols(); ++j) {
      const double before = basis.col(j).stableNorm();
      for (int i = 0; i < j; ++i) basis.col(j) -= basis.col(i).dot(basis.col(j)) * basis.col(i);
      const double after = basis.col(j).stableNorm();
      // What is left of a dependent column is rounding error.
      basis.col(j) *= after > 1e-14 * before ? 1 / after : 0;
    }
  }
  std::vector<std::vector<double>> directions;
  for (const auto& column : basis.colwise()) {
    if (column.squaredNorm() > 0.5) directions.emplace_back(column.begin(), column.end());
  }
  return directions;
}

}  // namespace ravine::engine

#include "ravine/engine/numerics/spectrum.h"

#include <Eigen/Core>
#include <algorithm>

#include "ravine/engine/numerics/random.h"

namespace ravine::engine {

std::vector<std::vector<double>> LeadingDirections(
    int dimension, const std::function<void(View<const double>, View<double>)>& apply) {
  constexpr int kDirections = 3;
  constexpr int kSteps = 40;
  Eigen::MatrixXd basis(dimension, std::min(dimension, kDirections));
  Eigen::MatrixXd image(basis.rows(), basis.cols());
  Random(0).FillNormal(std::span(basis.data(), basis.size()));
  for (int step = 0; step < kSteps; ++step) {
    apply(basis, image);
    basis.swap(image);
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

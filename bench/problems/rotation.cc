#include "ravine/bench/problems/rotation.h"

#include <Eigen/Core>

namespace ravine::bench {

std::vector<double> RandomRotation(int rows, int columns, engine::Random& random) {
  std::vector<double> entries(static_cast<size_t>(rows) * columns);
  for (double& entry : entries) entry = random.Normal();
  Eigen::Map<Eigen::MatrixXd> vectors(entries.data(), columns, rows);
  for (int j = 0; j < rows; ++j) {
    for (int i = 0; i < j; ++i)
      vectors.col(j) -= vectors.col(i).dot(vectors.col(j)) * vectors.col(i);
    vectors.col(j).normalize();
  }
  return entries;
}

}  // namespace ravine::bench

#include "ravine/engine/methods/pursuit/path_model.h"

#include <cmath>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {

using Eigen::MatrixXd;
using Eigen::VectorXd;

FullPathModel::FullPathModel(int dimension)
    : dimension_(dimension), rate_(2 / (1.0 * dimension * dimension + 6)), scratch_(dimension) {}

void FullPathModel::Draw(const VectorXd& /*path*/, Random& random, VectorXd& step) {
  random.FillNormal(AsSpan(scratch_));
  Multiply(factor_, Transpose::kNo, scratch_, Transpose::kNo, step);
}

// Givens rotations fold the new column into the triangle.
void FullPathModel::Learn(const VectorXd& path, bool success) {
  if (!success) return;
  const double keep = std::sqrt(1 - rate_);
  scratch_ = std::sqrt(rate_) * path;
  for (int j = 0; j < dimension_; ++j) {
    double* __restrict column = factor_.col(j).data();
    double* __restrict rest = scratch_.data();
    const double pivot = keep * column[j];
    const double length = std::sqrt(pivot * pivot + rest[j] * rest[j]);
    const double cosine = length > 0 ? pivot / length : 1;
    const double sine = length > 0 ? rest[j] / length : 0;
    for (int i = j; i < dimension_; ++i) {
      const double old = keep * column[i];
      column[i] = cosine * old + sine * rest[i];
      rest[i] = cosine * rest[i] - sine * old;
    }
  }
}

MatrixXd FullPathModel::Root(const VectorXd& /*path*/, double& isotropic) const {
  isotropic = 0;
  return factor_;
}

LimitedPathModel::LimitedPathModel(int dimension, int paths)
    : dimension_(dimension), weights_(paths), scratch_(paths) {
  const double rate = paths == 1 ? 0.2 : 2.0 / (6 + paths);  // c_cov
  for (int i = 0; i < paths; ++i) weights_[i] = std::sqrt(rate * std::pow(1 - rate, paths - 1 - i));
  isotropic_ = std::pow(1 - rate, paths / 2.0);
}

void LimitedPathModel::Reset() {
  stored_.setZero(dimension_, weights_.size() - 1);
  since_stored_ = 0;
}

void LimitedPathModel::Draw(const VectorXd& path, Random& random, VectorXd& step) {
  random.FillNormal(AsSpan(step));
  random.FillNormal(AsSpan(scratch_));
  scratch_.array() *= weights_.array();
  const Eigen::Index older = stored_.cols();
  step = isotropic_ * step + scratch_[older] * path;
  if (older > 0)
    Multiply(stored_, Transpose::kNo, scratch_.head(older), Transpose::kNo, step, 1.0, 1.0);
}

void LimitedPathModel::Learn(const VectorXd& path, bool /*success*/) {
  // Successive paths are much alike, so one is kept every n²/m iterations.
  if (stored_.cols() == 0 || ++since_stored_ * weights_.size() <= int64_t{dimension_} * dimension_)
    return;
  since_stored_ = 0;
  for (int j = 1; j < stored_.cols(); ++j) stored_.col(j - 1) = stored_.col(j);
  stored_.rightCols(1) = path;
}

MatrixXd LimitedPathModel::Root(const VectorXd& path, double& isotropic) const {
  isotropic = isotropic_;
  MatrixXd root(dimension_, weights_.size());
  for (int j = 0; j < stored_.cols(); ++j) root.col(j) = weights_[j] * stored_.col(j);
  root.rightCols(1) = weights_[stored_.cols()] * path;
  return root;
}

}  // namespace ravine::engine

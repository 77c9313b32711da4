#include "ravine/engine/methods/cma/covariance.h"

#include <algorithm>
#include <numeric>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/spectrum.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// A is the Cholesky factor rather than the symmetric root: the search is as good (Krause, Arbonès
// and Igel 2016), and it costs a small part of an eigendecomposition.
class Full final : public Covariance {
 public:
  explicit Full(int dimension)
      : matrix_(MatrixXd::Identity(dimension, dimension)), factor_(matrix_) {}

  void Colour(MatrixXd& columns) override {
    scratch_.resizeLike(columns);
    Multiply(factor_, Transpose::kNo, columns, Transpose::kNo, scratch_);
    columns.swap(scratch_);
  }

  void Whiten(MatrixXd& columns) const override { SolveLower(factor_, Transpose::kNo, columns); }

  bool Update(double keep, MatrixXd& steps, const VectorXd& weights, int positive) override {
    if (keep != 1) matrix_.triangularView<Eigen::Lower>() *= keep;
    for (int j = 0; j < steps.cols(); ++j) steps.col(j) *= std::sqrt(std::abs(weights[j]));
    AddGram(steps.leftCols(positive), Transpose::kNo, matrix_, 1.0);
    AddGram(steps.rightCols(steps.cols() - positive), Transpose::kNo, matrix_, -1.0);

    // Factorising is O(n³), so it waits until C may have moved by a set share along some axis.
    drift_ += weights.head(positive).sum() * static_cast<double>(matrix_.rows());
    if (drift_ < kDriftBeforeFactoring) return true;
    drift_ = 0;
    factor_ = matrix_;
    if (!Cholesky(factor_)) return false;
    // A pivot is a variable's spread given the earlier ones. Near the square root of the rounding
    // error, it is noise.
    return (factor_.diagonal().array().square() > 1e-15 * matrix_.diagonal().array()).all();
  }

  VectorXd Variances() const override { return matrix_.diagonal(); }

  std::vector<std::vector<double>> Directions(const VectorXd& scale) const override {
    const MatrixXd root = scale.asDiagonal() * factor_;
    return LeadingDirections(root);
  }

  void Serialize(Archive& archive) override { archive(matrix_, factor_, drift_); }

 private:
  static constexpr double kDriftBeforeFactoring = 0.25;

  MatrixXd matrix_;  // the lower triangle
  MatrixXd factor_;
  double drift_ = 0;
  MatrixXd scratch_;
};

class Diagonal final : public Covariance {
 public:
  explicit Diagonal(int dimension) : variances_(VectorXd::Ones(dimension)) {}

  void Colour(MatrixXd& columns) override {
    const VectorXd deviations = variances_.cwiseSqrt();
    columns.array().colwise() *= deviations.array();
  }

  void Whiten(MatrixXd& columns) const override {
    const VectorXd inverses = variances_.cwiseSqrt().cwiseInverse();
    columns.array().colwise() *= inverses.array();
  }

  bool Update(double keep, MatrixXd& steps, const VectorXd& weights, int /*positive*/) override {
    VectorXd next = keep * variances_;
    for (int j = 0; j < steps.cols(); ++j) next += weights[j] * steps.col(j).cwiseAbs2();
    // The floor stands in for the full form's tighter cap on negative weights.
    variances_ = next.cwiseMax(0.5 * variances_);
    return variances_.allFinite() && variances_.minCoeff() > 1e-200;
  }

  VectorXd Variances() const override { return variances_; }

  std::vector<std::vector<double>> Directions(const VectorXd& scale) const override {
    const VectorXd spread = variances_.cwiseSqrt().cwiseProduct(scale);
    std::vector<int> order(spread.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, [&](int a, int b) { return spread[a] > spread[b]; });
    std::vector<std::vector<double>> directions(std::min<size_t>(3, order.size()));
    for (size_t i = 0; i < directions.size(); ++i) {
      directions[i].resize(order.size());
      directions[i][order[i]] = 1;
    }
    return directions;
  }

  void Serialize(Archive& archive) override { archive(variances_); }

 private:
  VectorXd variances_;
};

}  // namespace

std::unique_ptr<Covariance> Covariance::Create(int dimension, CovarianceForm form) {
  if (form == CovarianceForm::kFull) return std::make_unique<Full>(dimension);
  return std::make_unique<Diagonal>(dimension);
}

}  // namespace ravine::engine

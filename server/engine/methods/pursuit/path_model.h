#pragma once

#include <Eigen/Core>
#include <cstdint>

#include "ravine/engine/numerics/random.h"

// Two ways to turn an evolution path into a covariance (Stich 2014, Fig. 2).
namespace ravine::engine {

class PathModel {
 public:
  virtual ~PathModel() = default;

  virtual void Reset() = 0;  // call before any other
  virtual void Draw(const Eigen::VectorXd& path, Random& random, Eigen::VectorXd& step) = 0;
  // After every iteration, with the path already updated.
  virtual void Learn(const Eigen::VectorXd& path, bool success) = 0;
  // The covariance is isotropic² · I + root · rootᵀ.
  virtual Eigen::MatrixXd Root(const Eigen::VectorXd& path, double& isotropic) const = 0;
  virtual void Serialize(Archive& archive) = 0;
};

// (1+1)-CMA: C = (1 - c) C + c p pᵀ after each success, done on C's Cholesky factor in Θ(n²).
class FullPathModel final : public PathModel {
 public:
  explicit FullPathModel(int dimension);

  void Reset() override { factor_.setIdentity(dimension_, dimension_); }
  void Draw(const Eigen::VectorXd& path, Random& random, Eigen::VectorXd& step) override;
  void Learn(const Eigen::VectorXd& path, bool success) override;
  Eigen::MatrixXd Root(const Eigen::VectorXd& path, double& isotropic) const override;
  void Serialize(Archive& archive) override { archive(factor_); }

 private:
  const int dimension_;
  const double rate_;  // c_cov
  Eigen::MatrixXd factor_;
  Eigen::VectorXd scratch_;
};

// EP-CMA-m: the same update applied to the identity with m - 1 stored paths, oldest first, and then
// the current one. C is never formed, so a draw is Θ(mn).
class LimitedPathModel final : public PathModel {
 public:
  LimitedPathModel(int dimension, int paths);

  void Reset() override;
  void Draw(const Eigen::VectorXd& path, Random& random, Eigen::VectorXd& step) override;
  void Learn(const Eigen::VectorXd& path, bool success) override;
  Eigen::MatrixXd Root(const Eigen::VectorXd& path, double& isotropic) const override;
  void Serialize(Archive& archive) override { archive(stored_, since_stored_); }

 private:
  const int dimension_;
  Eigen::VectorXd weights_;  // each path's standard deviation, oldest first
  double isotropic_;
  Eigen::MatrixXd stored_;
  int64_t since_stored_ = 0;
  Eigen::VectorXd scratch_;
};

}  // namespace ravine::engine

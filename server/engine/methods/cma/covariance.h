#pragma once

#include <Eigen/Core>
#include <memory>
#include <vector>

#include "ravine/engine/archive.h"
#include "ravine/engine/methods/cma/cma_es.h"

namespace ravine::engine {

// The matrix C of CMA-ES, with a factor A such that C ≈ A Aᵀ. It starts as the identity.
class Covariance {
 public:
  static std::unique_ptr<Covariance> Create(int dimension, CovarianceForm form);
  virtual ~Covariance() = default;

  // Each column z becomes A z, or each y becomes A⁻¹ y.
  virtual void Colour(Eigen::MatrixXd& columns) = 0;
  virtual void Whiten(Eigen::MatrixXd& columns) const = 0;

  // C = keep C + Σ weightᵢ yᵢ yᵢᵀ, where the first `positive` weights are at least 0 and the others
  // at most 0. Overwrites `steps`. Returns false if C has become unusable.
  virtual bool Update(double keep, Eigen::MatrixXd& steps, const Eigen::VectorXd& weights,
                      int positive) = 0;

  virtual Eigen::VectorXd Variances() const = 0;
  // The longest axes of diag(scale) C diag(scale).
  virtual std::vector<std::vector<double>> Directions(const Eigen::VectorXd& scale) const = 0;
  virtual void Serialize(Archive& archive) = 0;
};

}  // namespace ravine::engine

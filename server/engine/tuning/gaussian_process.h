#pragma once

#include <Eigen/Core>
#include <vector>

#include "ravine/engine/tuning/cube.h"

namespace ravine::engine {

// Regression with a Matérn-5/2 kernel, a length scale per axis, and learned signal and noise.
// Targets should have a spread near 1, and 0 is what it expects far from all data.
class GaussianProcess {
 public:
  explicit GaussianProcess(const Cube& cube);

  // Sets the data, and moves the hyperparameters from where they are towards the posterior's mode.
  void Fit(const std::vector<const Unit*>& units, const Eigen::VectorXd& targets, int evaluations);
  // Sets the data alone. Each of `pending` is believed to turn out as predicted, which leaves the
  // mean as it is and takes away the doubt around it.
  void Condition(const std::vector<const Unit*>& units, const Eigen::VectorXd& targets,
                 const std::vector<const Unit*>& pending);

  // Of the function without its noise.
  void Predict(std::span<const Unit> units, Eigen::VectorXd& means,
               Eigen::VectorXd& deviations) const;
  // At the units and then the pending ones of the last Condition.
  const Eigen::VectorXd& fitted() const { return fitted_; }

  double length_scale(int axis) const { return std::exp(logs_[axis]); }
  double noise() const { return std::exp(logs_[dimension_ + 1]); }  // a variance

  void Serialize(Archive& archive) { archive(logs_); }

 private:
  void SetPoints(const std::vector<const Unit*>& units);
  void Impute(const Unit& unit, double* features) const;
  Eigen::VectorXd Weights(const Eigen::VectorXd& logs) const;
  // Fills factor_, and the lower triangles of the correlations and their slopes if wanted.
  bool Factor(const Eigen::VectorXd& logs, Eigen::MatrixXd* correlations, Eigen::MatrixXd* slopes);
  double NegativeLogPosterior(const Eigen::VectorXd& logs, const Eigen::VectorXd& targets,
                              Eigen::VectorXd& gradient);

  int dimension_;
  std::vector<char> unordered_;
  // The logarithms of the length scales, the signal's variance and the noise's; and their priors.
  Eigen::VectorXd logs_;
  Eigen::VectorXd prior_means_;
  Eigen::VectorXd prior_deviations_;

  Eigen::MatrixXd points_;      // a row each
  Eigen::MatrixXd transposed_;  // a column each
  Eigen::MatrixXd factor_;      // of the covariance with its noise
  Eigen::VectorXd whitened_;    // factor⁻¹ targets
  Eigen::VectorXd fitted_;
};

}  // namespace ravine::engine

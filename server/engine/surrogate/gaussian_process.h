#pragma once

#include <Eigen/Core>
#include <vector>

#include "ravine/engine/surrogate/design.h"

namespace ravine::engine {

// Regression with a Matérn-5/2 kernel, a length scale per axis, and learned signal and noise.
// Targets should have a spread near 1, and 0 is what it expects far from all data.
class GaussianProcess {
 public:
  // Log-normal priors of the hyperparameters. The deviations are of their logarithms.
  struct Priors {
    double noise = 3e-3;
    double noise_deviation = 3;
    double scale_deviation = 0.7;
    double scale_factor = 1;
    double signal_deviation = 1;
  };

  // With the derivatives along each ordered axis.
  struct Prediction {
    double mean;
    double deviation;
    Eigen::VectorXd mean_slopes;
    Eigen::VectorXd deviation_slopes;
  };

  explicit GaussianProcess(const Cube& cube) : GaussianProcess(cube, Priors()) {}
  GaussianProcess(const Cube& cube, const Priors& priors);

  // A variance for each target, on top of the learned noise.
  void set_known_noise(Eigen::VectorXd variances) {
    known_noise_ = std::move(variances);
    factored_logs_.resize(0);
  }

  // Sets the data, and moves the hyperparameters from where they are towards the posterior's mode.
  void Fit(const std::vector<const Unit*>& units, const Eigen::VectorXd& targets, int evaluations);
  // Sets the data alone. Each of `pending` is believed to turn out as predicted, which leaves the
  // mean as it is and takes away the doubt around it. It is quick if the points begin as they
  // did last time, and gives the same bits as if they had not.
  void Condition(const std::vector<const Unit*>& units, const Eigen::VectorXd& targets,
                 const std::vector<const Unit*>& pending);

  // Of the function without its noise.
  void Predict(std::span<const Unit> units, Eigen::VectorXd& means,
               Eigen::VectorXd& deviations) const;
  Prediction Predict(const Unit& unit) const;
  Eigen::VectorXd PredictMeans(std::span<const Unit> units) const;
  // With the data, a column for each unit.
  Eigen::MatrixXd Correlations(std::span<const Unit> units) const;
  // At the units and then the pending ones of the last Condition.
  const Eigen::VectorXd& fitted() const { return fitted_; }

  // The inverse of the targets' covariance, after Condition.
  Eigen::MatrixXd Precision() const;

  double length_scale(int axis) const { return std::exp(logs_[axis]); }
  double noise() const { return std::exp(logs_[dimension_ + 1]); }  // a variance

  void Serialize(Archive& archive) { archive(logs_); }

 private:
  Eigen::VectorXd Weights(const Eigen::VectorXd& logs) const;
  // Makes correlations, from the point `first` on, into the covariance of their results.
  void ToCovariance(const Eigen::VectorXd& logs, Eigen::Index first,
                    Eigen::Ref<Eigen::MatrixXd> square) const;
  bool ExtendFactor(Eigen::Index first);
  double NegativeLogPosterior(const Eigen::VectorXd& logs, const Eigen::VectorXd& targets,
                              Eigen::VectorXd& gradient);

  int dimension_;
  // The logarithms of the length scales, the signal's variance and the noise's; and their priors.
  Eigen::VectorXd logs_;
  Eigen::VectorXd prior_means_;
  Eigen::VectorXd prior_deviations_;

  Eigen::VectorXd known_noise_;
  Design design_;
  Eigen::MatrixXd factor_;         // of the covariance with its noise
  Eigen::VectorXd factored_logs_;  // that it was made with; none if it is out of date
  Eigen::VectorXd whitened_;       // factor⁻¹ targets
  Eigen::VectorXd solved_;         // covariance⁻¹ targets
  Eigen::VectorXd fitted_;
};

}  // namespace ravine::engine

#pragma once

#include <Eigen/Core>
#include <vector>

#include "ravine/engine/surrogate/design.h"

namespace ravine::engine {

// Regression with a Matérn kernel, a length scale per weight of a Design, and learned signal
// and noise. Targets should have a spread near 1, and 0 is what it expects far from all data.
class GaussianProcess {
 public:
  // Log-normal priors of the hyperparameters. The deviations are of their logarithms.
  struct Priors {
    double noise = 3e-3;
    double noise_deviation = 3;
    double scale_deviation = 0.7;
    double scale_factor = 1;
    double signal_deviation = 1;
    // Of a factor on all length scales. Without it, the priors of many pin down their mean.
    double shared_deviation = 0;
    bool rough = false;  // Matérn 3/2 in place of 5/2, which trusts a trend less far
  };

  // With the derivatives along each ordered axis.
  struct Prediction {
    double mean;
    double deviation;
    Eigen::VectorXd mean_slopes;
    Eigen::VectorXd deviation_slopes;
  };

  // A model of related results. A multiple of its mean is part of what this one expects.
  struct Guide {
    const GaussianProcess* model = nullptr;  // it must outlive this
    double share = 0;                        // of the guidance, before the targets have their say
  };

  explicit GaussianProcess(const Cube& cube) : GaussianProcess(cube, Priors()) {}
  GaussianProcess(const Cube& cube, const Priors& priors);

  // A variance for each target, on top of the learned noise.
  void set_known_noise(Eigen::VectorXd variances) {
    known_noise_ = std::move(variances);
    factored_logs_.resize(0);
  }

  bool has_known_noise() const { return known_noise_.any(); }

  // It then takes this axis not to matter, nor any arrangement that it is part of. Call it before
  // the first Fit.
  void Ignore(const Cube& cube, int axis);
  // For the next Fit and Condition, which find how much of each to add.
  void set_guides(std::vector<Guide> guides);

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
  Eigen::MatrixXd Covariance(std::span<const Unit> units) const;
  // With the data, a column for each unit.
  Eigen::MatrixXd Correlations(std::span<const Unit> units) const;
  // At the units and then the pending ones of the last Condition.
  const Eigen::VectorXd& fitted() const { return fitted_; }

  // The inverse of the targets' covariance, after Condition.
  Eigen::MatrixXd Precision() const;
  // By how much it would miss each target if it had not seen that one.
  Eigen::VectorXd Misses(const Eigen::VectorXd& targets) const {
    return Misses(Precision(), targets);
  }
  static Eigen::VectorXd Misses(const Eigen::MatrixXd& precision, const Eigen::VectorXd& targets);
  // The share of the targets' variance that it would then predict.
  double Explained(const Eigen::VectorXd& targets) const;

  double length_scale(int axis) const { return std::exp(logs_[axis]); }
  double noise() const { return std::exp(logs_[scales_ + 1]); }  // a variance

  void Serialize(Archive& archive) { archive(logs_); }

 private:
  Eigen::VectorXd Weights(const Eigen::VectorXd& logs) const;
  // Makes correlations, from the point `first` on, into the covariance of their results.
  void ToCovariance(const Eigen::VectorXd& logs, Eigen::Index first,
                    Eigen::Ref<Eigen::MatrixXd> square) const;
  bool ExtendFactor(Eigen::Index first);
  // Sets the guides' factors, and gives what they then add at each of `units`.
  Eigen::VectorXd FitGuides(const std::vector<const Unit*>& units, const Eigen::VectorXd& targets);
  Eigen::VectorXd OwnMeans(std::span<const Unit> units) const;
  Eigen::VectorXd GuidedMeans(std::span<const Unit> units) const;
  // Adds this multiple of its own mean, with its slopes.
  void AddMean(double factor, const Unit& unit, Prediction& prediction) const;
  double NegativeLogPosterior(const Eigen::VectorXd& logs, const Eigen::VectorXd& targets,
                              Eigen::VectorXd& gradient);

  void (*correlate_)(double* values, double* slopes, ptrdiff_t count);  // see DistanceKernels
  Design design_;
  int scales_;  // one for each weight of the design
  // The logarithms of the length scales, the signal's variance and the noise's; and their priors.
  Eigen::VectorXd logs_;
  Eigen::VectorXd prior_means_;
  Eigen::VectorXd unguided_means_;
  Eigen::VectorXd prior_deviations_;
  double shared_variance_;  // over that of one scale

  Eigen::VectorXd known_noise_;
  Eigen::MatrixXd factor_;         // of the covariance with its noise
  Eigen::VectorXd factored_logs_;  // that it was made with; none if it is out of date
  Eigen::VectorXd whitened_;       // factor⁻¹ targets
  Eigen::VectorXd solved_;         // covariance⁻¹ targets
  Eigen::VectorXd fitted_;

  std::vector<Guide> guides_;
  Eigen::VectorXd guide_factors_;
  double guide_offset_ = 0;
  Eigen::VectorXd guided_;  // what they add at the points of the last Condition
};

}  // namespace ravine::engine

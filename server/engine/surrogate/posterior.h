#pragma once

#include <Eigen/Core>

#include "ravine/engine/space.h"
#include "ravine/engine/surrogate/evidence.h"

namespace ravine::engine {

// What the evidence says of each setting's true mean in one quantity: a joint normal distribution,
// in which a lucky value is drawn towards those of its neighbours. It is on a scale that is linear
// among the settings that matter and logarithmic beyond them, with a spread of 1. Indices are the
// evidence's; a setting without values is believed to be infinitely bad.
class Posterior {
 public:
  // Without `noisy`, it believes the measurements.
  Posterior(const Space& space, const Evidence& evidence, Quantity quantity, bool noisy);

  bool noisy() const { return noisy_; }
  const Eigen::VectorXd& means() const { return means_; }
  const Eigen::MatrixXd& covariance() const { return covariance_; }
  // The variance of one more measurement of each.
  const Eigen::VectorXd& noise() const { return noise_; }
  // Back to the quantity's own scale.
  double Unwarp(double warped) const;

 private:
  struct Data;

  Data Gather(const Evidence& evidence, Quantity quantity);
  void Infer(const Data& data, const Eigen::MatrixXd& precision, const Eigen::VectorXd& noise);

  bool noisy_;
  double least_ = 0;
  double gap_ = 1;
  double centre_ = 0;
  double spread_ = 1;
  Eigen::VectorXd means_;
  Eigen::MatrixXd covariance_;
  Eigen::VectorXd noise_;
};

}  // namespace ravine::engine

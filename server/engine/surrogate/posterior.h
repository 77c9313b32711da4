#pragma once

#include <Eigen/Core>
#include <span>
#include <vector>

#include "ravine/engine/space.h"
#include "ravine/engine/surrogate/evidence.h"
#include "ravine/engine/surrogate/interval.h"
#include "ravine/engine/surrogate/scale.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {

// What the evidence says of each setting's true mean in one quantity: a joint normal distribution,
// in which a lucky value is drawn towards those of its neighbours. It is on the scale of a
// Surrogate's targets. Indices are the evidence's; a setting without values is believed to be
// infinitely bad.
class Posterior {
 public:
  // Without `noisy`, it believes the measurements. `stopped` holds other settings, which have not
  // reached the top level of a fidelity. Until there are repeats, they help to tell shape from
  // luck.
  Posterior(const Space& space, const Evidence& evidence, Quantity quantity, bool noisy,
            std::span<const SettingSummary> stopped = {});

  bool noisy() const { return noisy_; }
  const Eigen::VectorXd& means() const { return means_; }
  const Eigen::MatrixXd& covariance() const { return covariance_; }
  // The variance of one more measurement of each.
  const Eigen::VectorXd& noise() const { return noise_; }

  // In the quantity's own units: a setting's mean plus this many deviations of the belief in it.
  double Value(int setting, double deviations = 0) const;
  // The same with its 95% bounds, for people. The model was fitted to the values that it judges,
  // and can mistake luck for shape, so these are no narrower than the setting's own measurements
  // allow.
  Estimate EstimateOf(int setting) const;

 private:
  bool Exact(int setting) const;
  void FitWithoutRepeats(std::span<const int> indices, Surrogate& model);
  void Infer(std::span<const int> indices, const Eigen::VectorXd& targets,
             const Eigen::MatrixXd& precision, const Eigen::VectorXd& noise);

  bool noisy_;
  bool constraint_;
  Scale scale_;
  std::vector<Moments> measured_;
  double pooled_deviation_;
  double least_variance_ = 0;  // of an estimate for people
  double reach_ = 1.96;        // of its bounds, in deviations; more where few values gave the noise
  Eigen::VectorXd means_;
  Eigen::MatrixXd covariance_;
  Eigen::VectorXd noise_;
};

}  // namespace ravine::engine

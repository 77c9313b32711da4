#pragma once

#include <span>
#include <vector>

#include "ravine/engine/surrogate/gaussian_process.h"
#include "ravine/engine/surrogate/scale.h"

namespace ravine::engine {

// What is known of one measured quantity at one setting.
struct Sample {
  enum class Kind {
    kValue,
    kBound,    // the trial was pruned, so the setting is no better than an ordinary one
    kFailure,  // which counts as a little worse than any value
  };

  const Unit* unit = nullptr;
  Kind kind = Kind::kValue;
  double value = 0;
  int64_t count = 1;  // the value is the mean of this many measurements
  double noise = 0;   // the standard deviation of one of them, if repeats have shown it
};

std::vector<Sample> SamplesOf(std::span<const Unit> units, std::span<const double> values);

// The model of one quantity over the space: a Gaussian process on a Scale of its values. The
// search, the race, the recommendation and importance all use it, each for its own question.
class Surrogate {
 public:
  enum class Use {
    kSearch,           // where the one objective may be lower
    kNoisySearch,      // the same for its mean
    kLocalSearch,      // the same near the best setting, among many variables
    kSparse,           // the same, where few parameters are expected to matter
    kItems,            // the same, among permutations or subsets
    kFront,            // where one of several may be lower
    kGiven,            // where it may be lower, at values that are given
    kNoisyGiven,       // the same for its mean
    kConstraint,       // where a constraint holds
    kNoisyConstraint,  // the same for its mean
    kChoice,           // which of the best settings is truly the best
    kRace,             // what a setting's effect over instances is, going by the others
    kDetection,        // whether the values scatter
    kImportance,       // how much of the variation each parameter causes
  };

  Surrogate(const Cube& cube, Use use);

  // As for a GaussianProcess.
  void Ignore(const Cube& cube, int axis) { process_.Ignore(cube, axis); }
  // Makes targets of the samples, of which there must be one at least.
  void SetSamples(std::span<const Sample> samples);
  void SetGuides(std::vector<GaussianProcess::Guide> guides) {
    process_.set_guides(std::move(guides));
  }
  // Fits the process to them. With `evaluations` above zero, its hyperparameters move on from where
  // they are. `pending` is as for GaussianProcess::Condition.
  void Fit(int evaluations, const std::vector<const Unit*>& pending = {});

  const GaussianProcess& process() const { return process_; }
  const Scale& scale() const { return scale_; }
  const Eigen::VectorXd& targets() const { return targets_; }
  // The variance of one measurement of each sample, on the targets' scale, as far as it was given.
  const Eigen::VectorXd& known_noise() const { return known_noise_; }

  void Serialize(Archive& archive) { archive(process_); }

 private:
  void MakeTargets(std::span<const Sample> samples, bool scatters);

  Use use_;
  GaussianProcess process_;
  Scale scale_;
  std::vector<const Unit*> units_;
  std::vector<Sample> counts_;  // the samples, while they pass for an exact count under noise
  Eigen::VectorXd targets_;
  Eigen::VectorXd known_noise_;
};

// A fit from the priors is done after about this many evaluations of the likelihood.
inline constexpr int kFullFit = 40;

}  // namespace ravine::engine

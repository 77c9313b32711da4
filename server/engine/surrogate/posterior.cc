#include "ravine/engine/surrogate/posterior.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/detection.h"
#include "ravine/engine/surrogate/gaussian_process.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

constexpr int kFitEvaluations = 40;
constexpr int kLeastFreedom = 3;  // to take the noise from repeats, not from the model's misfit
// Wider and higher than the search's own prior of the noise, since here noise is expected.
constexpr GaussianProcess::Priors kPriors = {.noise = 0.05, .noise_deviation = 2};

}  // namespace

// The settings that have values.
struct Posterior::Data {
  std::vector<int> indices;
  VectorXd targets;
  VectorXd counts;
  VectorXd noise;  // of one measurement, from repeats
};

double Posterior::Unwarp(double warped) const {
  return least_ + gap_ * std::expm1(centre_ + spread_ * warped);
}

Posterior::Data Posterior::Gather(const Evidence& evidence, Quantity quantity) {
  constexpr double kFarthest = 6;  // on the warped scale; a run that diverged says no more
  // A setting's own scatter is blended with this many degrees of freedom of the pooled one.
  constexpr double kPooledWeight = 4;
  // The scale is linear over this share of the settings, among which the choice is made, and at
  // least over the reach of the noise.
  constexpr double kLinearShare = 0.15;
  Data data;
  std::vector<double> sorted;
  for (int i = 0; i < evidence.settings().size(); ++i) {
    if (evidence.settings()[i].measurements() == 0) continue;
    data.indices.push_back(i);
    sorted.push_back(quantity.Of(evidence.settings()[i]).mean);
  }
  if (sorted.empty()) return data;
  std::ranges::sort(sorted);
  const double pooled = evidence.Pool(quantity).variance;
  least_ = sorted[0];
  const auto worse = std::ranges::upper_bound(sorted, least_);
  gap_ =
      std::max({sorted[std::lround(kLinearShare * static_cast<double>(sorted.size() - 1))] - least_,
                worse == sorted.end() ? 0 : *worse - least_, 2 * std::sqrt(pooled), 1e-150});
  // A constraint matters most at zero, and the scale must not bend there.
  constexpr double kPastZero = 3;
  if (quantity.constraint) gap_ = std::max(gap_, -kPastZero * least_);
  data.targets = data.counts = data.noise = VectorXd(sorted.size());
  for (int row = 0; row < data.targets.size(); ++row) {
    const Moments& own = quantity.Of(evidence.settings()[data.indices[row]]);
    data.counts[row] = static_cast<double>(own.count);
    data.targets[row] = std::min(std::log1p((own.mean - least_) / gap_), kFarthest);
    const double slope = std::exp(-data.targets[row]) / gap_;
    data.noise[row] = slope * (kPooledWeight * pooled + own.squares) /
                      (kPooledWeight + data.counts[row] - 1) * slope;
  }
  centre_ = data.targets.mean();
  spread_ =
      std::sqrt(std::max((data.targets.array() - centre_).square().mean(), data.noise.mean()));
  if (!(spread_ > 0)) spread_ = 1;
  data.targets = (data.targets.array() - centre_) / spread_;
  data.noise /= spread_ * spread_;
  return data;
}

// With D the noise of the means and P the precision of the targets, the true means have the
// posterior mean y - D P y and the covariance D - D P D.
void Posterior::Infer(const Data& data, const MatrixXd& precision, const VectorXd& noise) {
  const VectorXd errors = noise.cwiseQuotient(data.counts);
  for (int a = 0; a < errors.size(); ++a) {
    const int i = data.indices[a];
    means_[i] = data.targets[a] - errors[a] * precision.col(a).dot(data.targets);
    noise_[i] = noise[a];
    for (int b = 0; b < errors.size(); ++b)
      covariance_(data.indices[b], i) = -errors[a] * precision(b, a) * errors[b];
    covariance_(i, i) = std::max(covariance_(i, i) + errors[a], 0.0);
  }
}

Posterior::Posterior(const Space& space, const Evidence& evidence, Quantity quantity, bool noisy)
    : noisy_(noisy),
      means_(VectorXd::Constant(std::ssize(evidence.settings()), INFINITY)),
      covariance_(MatrixXd::Zero(means_.size(), means_.size())),
      noise_(VectorXd::Zero(means_.size())) {
  const Data data = Gather(evidence, quantity);
  const Eigen::Index count = data.targets.size();
  for (int row = 0; row < count; ++row) means_[data.indices[row]] = data.targets[row];
  const Evidence::Scatter scatter = evidence.Pool(quantity);
  const bool modelled = space.dimension() <= kMostModelledVariables;
  if (count == 0 || !noisy_) return;

  const bool repeated = scatter.freedom >= (modelled ? kLeastFreedom : 1);
  const VectorXd errors =
      repeated ? VectorXd(data.noise.cwiseQuotient(data.counts)) : VectorXd::Zero(count);
  if (!modelled) {
    // Each mean is then drawn towards that of all. At least a tenth of their spread is taken as
    // real.
    const double real = std::max(1 - errors.mean(), 0.1);
    Infer(data, (errors.array() + real).inverse().matrix().asDiagonal(), data.noise);
    return;
  }
  const Cube cube(space);
  std::vector<Unit> units;
  units.reserve(count);
  for (const int i : data.indices) units.push_back(cube.Encode(evidence.settings()[i].point));
  // Its own noise term stands for what the kernel cannot explain. Until there are repeats that is
  // all taken for noise; afterwards it is each setting's peculiarity, which repeats do not average
  // out.
  GaussianProcess model(cube, kPriors);
  model.set_known_noise(errors);
  model.Fit(Pointers(units), data.targets, kFitEvaluations);
  model.Condition(Pointers(units), data.targets, {});
  Infer(data, model.Precision(), repeated ? data.noise : VectorXd::Constant(count, model.noise()));
}

}  // namespace ravine::engine

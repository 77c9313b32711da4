#include "ravine/engine/surrogate/posterior.h"

#include <algorithm>
#include <cmath>
#include <deque>

#include "ravine/common/limits.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// A setting's own scatter, blended with some degrees of freedom of the pooled one.
double BlendedNoise(const Moments& own, double pooled) {
  constexpr double kPooledWeight = 4;
  return std::hypot(std::sqrt(kPooledWeight) * pooled, own.scatter) /
         std::sqrt(kPooledWeight + static_cast<double>(own.count) - 1);
}

// Of the standard errors that came with the measurements, or 0 if none did.
double TypicalError(const Evidence& evidence, Quantity quantity) {
  Moments errors;
  for (const SettingSummary& setting : evidence.settings()) {
    if (const double error = quantity.StatedError(setting); error > 0) errors.Add(error);
  }
  return errors.mean;
}

// A stated error may leave out what varies from run to run, so repeats can only add to it. `pooled`
// is their deviation, or 0 if there are too few.
double NoiseOf(const SettingSummary& setting, Quantity quantity, double typical, double pooled) {
  const double own = quantity.StatedError(setting);
  if (typical == 0) return pooled > 0 ? BlendedNoise(quantity.Of(setting), pooled) : 0;
  const double unstated = std::sqrt(std::max(pooled * pooled - typical * typical, 0.0));
  return std::hypot(own > 0 ? own : typical, unstated);
}

double MeanSquare(const VectorXd& values) { return values.array().square().mean(); }

// Results that lie far apart do not tell noise from ruggedness, so what the model cannot predict of
// them is taken for noise. This gives the variance to allow for that, from the model's mean squared
// error on results left out, with its hyperparameters as fitted and as in its priors. The constants
// keep claims of a gain on pure noise under 5% for floats, choices, orders and subsets.
double RoomForLuck(const Surrogate& model, double miss, double unfitted_miss) {
  // The hyperparameters were fitted to the results left out too, and many of them can fit luck.
  constexpr double kMostFlattery = 1.5;
  // The best result was picked for its luck, whose square grows with the logarithm of the count.
  constexpr double kSelection = 0.4;
  const double honest = std::clamp(unfitted_miss, miss, kMostFlattery * miss);
  const auto count = static_cast<double>(model.targets().size());
  return (1 + kSelection * std::log(count)) * (honest - model.process().noise());
}

// Low levels may give smaller values, as of a run time. The model's scale would then be theirs.
bool Undercuts(std::span<const SettingSummary> stopped, Quantity quantity,
               std::span<const Sample> samples) {
  constexpr double kMostBelow = 0.125;  // less than the share over which that scale is linear
  const double best = std::ranges::min(samples, {}, &Sample::value).value;
  const auto below = std::ranges::count_if(
      stopped, [&](const SettingSummary& setting) { return quantity.Of(setting).mean < best; });
  return static_cast<double>(below) > kMostBelow * static_cast<double>(stopped.size());
}

}  // namespace

Posterior::Posterior(const Space& space, const Evidence& evidence, Quantity quantity, bool noisy,
                     std::span<const SettingSummary> stopped)
    : noisy_(noisy),
      constraint_(quantity.constraint),
      measured_(evidence.settings().size()),
      pooled_deviation_(evidence.Pool(quantity).deviation),
      means_(VectorXd::Constant(std::ssize(measured_), INFINITY)),
      covariance_(MatrixXd::Zero(means_.size(), means_.size())),
      noise_(VectorXd::Zero(means_.size())) {
  constexpr int kLeastFreedom = 3;  // to take the noise from repeats, not from the model's misfit
  constexpr double kLeastRealShare = 0.1;  // of the settings' variance, where there is no model
  const bool modelled = noisy && space.dimension() <= limits::kModelledVariables;
  const bool repeated = evidence.Pool(quantity).freedom >= (modelled ? kLeastFreedom : 1);
  const double stated = TypicalError(evidence, quantity);
  const Cube cube(space);
  std::vector<int> indices;
  std::deque<Unit> units;  // which the samples point to
  std::vector<Sample> samples;
  for (int i = 0; i < means_.size(); ++i) {
    const SettingSummary& setting = evidence.settings()[i];
    if (setting.measurements() == 0) continue;
    const Moments& own = measured_[i] = quantity.Of(setting);
    units.push_back(modelled ? cube.Encode(setting.point) : Unit());
    indices.push_back(i);
    samples.push_back({&units.back(), Sample::Kind::kValue, own.mean, own.count,
                       NoiseOf(setting, quantity, stated, repeated ? pooled_deviation_ : 0)});
  }
  if (samples.empty()) return;
  const bool known = repeated || stated > 0;
  if (modelled && !known && !Undercuts(stopped, quantity, samples)) {
    for (const SettingSummary& setting : stopped) {
      samples.push_back({.unit = &units.emplace_back(cube.Encode(setting.point)),
                         .value = quantity.Of(setting).mean});
    }
  }
  Surrogate model(cube,
                  quantity.constraint ? Surrogate::Use::kNoisyConstraint : Surrogate::Use::kChoice);
  model.SetSamples(samples);
  scale_ = model.scale();
  means_(indices) = model.targets().head(std::ssize(indices));
  if (!noisy) return;
  // A model of a few values fits them all, and may then see no noise. Without repeats, all of
  // their spread is taken for noise up to this many, and none of it from twice as many.
  constexpr double kTellingSettings = 10;
  if (!known && !constraint_)
    least_variance_ = std::min(2 - static_cast<double>(samples.size()) / kTellingSettings, 1.0);
  // Without stated errors, the size of the noise is itself an estimate.
  const int64_t freedom = repeated ? evidence.Pool(quantity).freedom : std::ssize(samples) - 1;
  if (stated == 0 && freedom > 0) reach_ = StudentReach(freedom);
  if (modelled && !known) {
    FitWithoutRepeats(indices, model);
    return;
  }
  if (modelled) {
    // The process has a noise term of its own, for what the kernel cannot explain. Here that is
    // each setting's peculiarity, which repeats do not average out.
    model.Fit(kFullFit);
    scale_ = model.scale();
    Infer(indices, model.targets(), model.process().Precision(), model.known_noise());
    return;
  }
  // Each mean is then drawn towards that of all.
  VectorXd errors = model.known_noise();
  for (int row = 0; row < errors.size(); ++row)
    errors[row] /= static_cast<double>(samples[row].count);
  const double real = std::max(1 - errors.mean(), kLeastRealShare);
  Infer(indices, model.targets(), (errors.array() + real).inverse().matrix().asDiagonal(),
        model.known_noise());
}

// All that the kernel cannot explain is then taken for noise.
void Posterior::FitWithoutRepeats(std::span<const int> indices, Surrogate& model) {
  // The top level of a fidelity may be noisier than the rest, so its own misses count too.
  const auto miss_of = [&](const VectorXd& misses) {
    return std::max(MeanSquare(misses), MeanSquare(misses.head(std::ssize(indices))));
  };
  double unfitted_miss = 0;
  if (!constraint_) {
    model.Fit(0);
    unfitted_miss = miss_of(model.process().Misses(model.targets()));
  }
  model.Fit(kFullFit);
  scale_ = model.scale();
  const MatrixXd precision = model.process().Precision();
  const double miss = miss_of(GaussianProcess::Misses(precision, model.targets()));
  // No setting is picked for a constraint's luck alone, and many constraints are exact.
  constexpr double kNoiseInConstraint = 0.5;  // as a share of what is not predicted
  least_variance_ = constraint_
                        ? kNoiseInConstraint * miss
                        : std::max(least_variance_, RoomForLuck(model, miss, unfitted_miss));
  Infer(indices, model.targets(), precision,
        VectorXd::Constant(std::ssize(indices), model.process().noise()));
}

// With D the noise of the means and P the precision of the targets y, the true means have the
// posterior mean y - D P y and the covariance D - D P D.
void Posterior::Infer(std::span<const int> indices, const VectorXd& targets,
                      const MatrixXd& precision, const VectorXd& noise) {
  VectorXd errors = noise;
  for (int a = 0; a < errors.size(); ++a)
    errors[a] /= static_cast<double>(measured_[indices[a]].count);
  for (int a = 0; a < errors.size(); ++a) {
    const int i = indices[a];
    means_[i] = targets[a] - errors[a] * precision.col(a).dot(targets);
    noise_[i] = noise[a];
    for (int b = 0; b < errors.size(); ++b)
      covariance_(indices[b], i) = -errors[a] * precision(b, a) * errors[b];
    covariance_(i, i) = std::max(covariance_(i, i) + errors[a], 0.0);
  }
}

// A constraint that was always exactly 0 surely holds, unless its results may be 0 by luck.
bool Posterior::Exact(int setting) const {
  return !noisy_ || ((scale_.floored() || scale_.counted()) && measured_[setting].mean == 0 &&
                     measured_[setting].scatter == 0);
}

double Posterior::Value(int setting, double deviations) const {
  const Moments& own = measured_[setting];
  if (own.count == 0) return INFINITY;
  if (Exact(setting)) return own.mean;
  if (scale_.Saturates(own.mean))
    return own.mean + deviations * pooled_deviation_ / std::sqrt(own.count);
  return scale_.Restore(means_[setting] + deviations * std::sqrt(covariance_(setting, setting)));
}

Estimate Posterior::EstimateOf(int setting) const {
  const Moments& own = measured_[setting];
  if (Exact(setting) || scale_.Saturates(own.mean))
    return {Value(setting), Value(setting, -reach_), Value(setting, reach_)};
  const double variance =
      std::max(covariance_(setting, setting),
               std::max(noise_[setting], least_variance_) / static_cast<double>(own.count));
  const double reach = reach_ * std::sqrt(variance);
  const Estimate estimate{Value(setting), scale_.Restore(means_[setting] - reach),
                          scale_.Restore(means_[setting] + reach)};
  if (!constraint_ || pooled_deviation_ > 0) return estimate;
  // Until repeats have shown noise, a constraint may be exact.
  return {estimate.value, std::min(estimate.lower, own.mean), std::max(estimate.upper, own.mean)};
}

}  // namespace ravine::engine

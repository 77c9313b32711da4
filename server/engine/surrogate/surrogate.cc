#include "ravine/engine/surrogate/surrogate.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace ravine::engine {
namespace {

struct Tuning {
  Scale::Options scale;
  GaussianProcess::Priors priors;
};

// Wider and higher than a search's prior of the noise, for where noise is expected.
constexpr GaussianProcess::Priors kExpectingNoise = {.noise = 0.05, .noise_deviation = 2};

Tuning TuningFor(Surrogate::Use use) {
  using enum Scale::Shape;
  switch (use) {
    case Surrogate::Use::kSearch:  // differences among the better half count the most
      return {{.linear_share = 0.5, .pessimism = 0.25}};
    case Surrogate::Use::kNoisySearch:
      // Long scales pool many results, and a rough kernel still leaves room for a narrow dip.
      return {{.linear_share = 0.33, .pessimism = 0.25}, {.scale_factor = 1.4, .rough = true}};
    case Surrogate::Use::kLocalSearch:
      // A few hundred results say little about each of so many scales, but much about their mean.
      // The trust region keeps trials out of the corners, so the model may hope for the best.
      return {{.linear_share = 0.75, .pessimism = -0.25},
              {.scale_deviation = 0.4, .shared_deviation = 1, .rough = true}};
    case Surrogate::Use::kSparse:
      // Length scales must be free to grow very long. A milder scale keeps small effects visible.
      return {{.linear_share = 0.75, .pessimism = 0.25},
              {.scale_deviation = 1.2, .scale_factor = 1.5}};
    case Surrogate::Use::kItems:
      // The value is often near a sum over pairs of items, which a bent scale would hide.
      return {{.linear_share = 0.95}};
    case Surrogate::Use::kFront:  // every part of a front counts alike
      return {{.linear_share = 0.75, .stretch = 3}};
    case Surrogate::Use::kGiven:
      // A context may move the level far more than the setting does, so the scale is nearly linear,
      // and the model must be free to fit a long, steep trend.
      return {{.linear_share = 0.75, .stretch = 3}, {.scale_factor = 2, .signal_deviation = 2}};
    case Surrogate::Use::kNoisyGiven:  // or a few results would be fitted as if they were exact
      return {{.linear_share = 0.75, .stretch = 3},
              {.noise = 0.1, .noise_deviation = 1.5, .scale_factor = 2, .signal_deviation = 2}};
    case Surrogate::Use::kConstraint:
      return {{.shape = kFromZero, .linear_share = 0.75}};
    case Surrogate::Use::kNoisyConstraint:
      // A cost or a latency mostly rises smoothly with a few parameters. Shorter length scales
      // would explain luck by the others, and take lucky settings past the limit for feasible ones.
      return {
          {.shape = kFromZero, .linear_share = 0.75, .spans_feasible = true},
          {.noise_deviation = 2, .scale_deviation = 1.2, .scale_factor = 4, .signal_deviation = 2}};
    case Surrogate::Use::kChoice:  // it is linear over the few among which the choice is made
      return {{.linear_share = 0.15}, kExpectingNoise};
    case Surrogate::Use::kRace:  // its beliefs are combined with measurements, on their scale
      return {{.shape = kLinear}, kExpectingNoise};
    case Surrogate::Use::kDetection:
      // A sharper scale would put a cusp at a smooth optimum. Noise looks like very short length
      // scales, so the fit must start from noise to find it.
      return {{.linear_share = 0.9},
              {.noise = 0.2, .noise_deviation = 2.5, .scale_deviation = 0.5}};
    default:  // a parameter that does not matter must be able to get an endless length scale
      return {{.shape = kLinear},
              {.noise = 1e-2, .scale_deviation = 1.5, .scale_factor = 2, .signal_deviation = 2}};
  }
}

std::vector<double> ValuesOf(std::span<const Sample> samples, Sample::Kind kind) {
  std::vector<double> values;
  for (const Sample& sample : samples) {
    if (sample.kind == kind) values.push_back(sample.value);
  }
  return values;
}

}  // namespace

std::vector<Sample> SamplesOf(std::span<const Unit> units, std::span<const double> values) {
  std::vector<Sample> samples(units.size());
  for (size_t i = 0; i < units.size(); ++i) samples[i] = {.unit = &units[i], .value = values[i]};
  return samples;
}

Surrogate::Surrogate(const Cube& cube, Use use)
    : use_(use), process_(cube, TuningFor(use).priors) {}

void Surrogate::SetSamples(std::span<const Sample> samples) {
  MakeTargets(samples, /*scatters=*/std::ranges::max(samples, {}, &Sample::noise).noise > 0);
  counts_.clear();
  if (use_ == Use::kNoisyConstraint && scale_.counted())
    counts_.assign(samples.begin(), samples.end());
}

void Surrogate::MakeTargets(std::span<const Sample> samples, bool scatters) {
  // On the compressed scale, where the values span about 1. A pruned trial may lie this far past
  // the worst value, and a failure lies twice as far: enough to steer away, and too little for a
  // cliff.
  constexpr double kPastTheWorst = 0.1;
  constexpr double kMostNoise = 1e3;  // at which a value says nothing; more could overflow
  constexpr double kNoiseReach = 2;   // deviations, over which the scale must be linear

  std::vector<double> values = ValuesOf(samples, Sample::Kind::kValue);
  if (values.empty()) values = ValuesOf(samples, Sample::Kind::kBound);
  if (values.empty()) values = {0};
  const double least_noise = std::ranges::min(samples, {}, &Sample::noise).noise;
  Scale::Options options = TuningFor(use_).scale;
  options.scatters = scatters;
  scale_ = Scale(options, values, kNoiseReach * least_noise);
  std::ranges::sort(values);
  const double median = values[values.size() / 2];
  const double worst = scale_.Compress(values.back());

  units_.clear();
  targets_.resize(std::ssize(samples));
  known_noise_.resize(targets_.size());
  Eigen::VectorXd errors(targets_.size());
  for (int i = 0; i < targets_.size(); ++i) {
    const Sample& sample = samples[i];
    units_.push_back(sample.unit);
    targets_[i] =
        sample.kind == Sample::Kind::kFailure ? worst + 2 * kPastTheWorst
        : sample.kind == Sample::Kind::kBound
            ? std::min(scale_.Compress(std::max(sample.value, median)), worst + kPastTheWorst)
            : scale_.Compress(sample.value);
    const double noise = sample.noise > 0 ? sample.noise * scale_.Slope(sample.value) : 0;
    known_noise_[i] = std::pow(std::fmin(noise, kMostNoise), 2);
    errors[i] = known_noise_[i] / static_cast<double>(sample.count);
  }
  scale_.Standardize(targets_, std::sqrt(known_noise_.mean()));
  const double variance = scale_.spread() * scale_.spread();
  known_noise_ /= variance;
  // This makes the process factor its matrix anew, which a search must be spared.
  if (errors.any() || process_.has_known_noise()) process_.set_known_noise(errors / variance);
}

void Surrogate::Fit(int evaluations, const std::vector<const Unit*>& pending) {
  if (evaluations > 0) process_.Fit(units_, targets_, evaluations);
  constexpr double kLeastScatter = 0.2;  // in steps; a count that is off at all deviates more
  if (!counts_.empty() &&
      std::sqrt(process_.noise()) > kLeastScatter * scale_.step() * scale_.Slope(0))
    MakeTargets(std::exchange(counts_, {}), /*scatters=*/true);
  process_.Condition(units_, targets_, pending);
}

}  // namespace ravine::engine

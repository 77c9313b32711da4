#include "ravine/engine/methods/large_scale/trend.h"

#include <algorithm>

#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {
namespace {

using Eigen::ArrayXd;

constexpr int kPerRound = 20;             // samples per variable
constexpr double kUnboundedSampling = 3;  // sigmas
constexpr double kVaguest =
    0.1;  // the bottom's error, a twentieth of the range, at which it gives up
// The variances of u and of u², for uniform u. The two are uncorrelated.
constexpr double kLinearVariance = 1.0 / 3;
constexpr double kSquareVariance = 4.0 / 45;

}  // namespace

Trend::Trend(Domain domain, int samples_per_variable, uint64_t seed)
    : domain_(std::move(domain)),
      rounds_(std::max(samples_per_variable / kPerRound, 2)),
      seed_(seed),
      slopes_(ArrayXd::Zero(domain_.dimension())),
      curvatures_(slopes_) {
  StartRound(int64_t{kPerRound} * domain_.dimension());
}

// Made again when its value is in, instead of being stored.
ArrayXd Trend::Sample(int index) const {
  Random random(seed_ + round_, index);
  ArrayXd sample(domain_.dimension());
  for (double& u : sample) u = random.Uniform(-1, 1);
  return sample;
}

void Trend::Place(const ArrayXd& sample, std::span<double> point) const {
  for (int i = 0; i < sample.size(); ++i)
    point[i] = domain_.bounded(i)
                   ? sample[i]
                   : domain_.start[i] + kUnboundedSampling * domain_.sigma[i] * sample[i];
}

void Trend::WriteProbe(int index, std::span<double> point) const { Place(Sample(index), point); }

// The terms are orthogonal, so projecting each round's residuals on them, and averaging, approaches
// least squares in time linear in the variables.
void Trend::Advance(const std::vector<double>& values) {
  ArrayXd linear = ArrayXd::Zero(slopes_.size());
  ArrayXd square = linear;
  double count = 0;
  double mean = 0;
  double scatter = 0;
  for (int index = 0; index < values.size(); ++index) {
    if (!std::isfinite(values[index])) continue;
    const ArrayXd u = Sample(index);
    const double residual =
        values[index] - (slopes_ * u + curvatures_ * (u.square() - kLinearVariance)).sum();
    const double surprise =
        count > 0 ? residual - mean : 0;  // against the mean so far, which is independent of u
    mean += (residual - mean) / ++count;
    scatter += surprise * surprise;
    linear += surprise * u;
    square += surprise * (u.square() - kLinearVariance);
  }
  // The first round is the roughest by far, so the second replaces it.
  const double weight = 1 / (std::max(count, 1.0) * std::max(round_, 1));
  slopes_ += weight / kLinearVariance * linear;
  curvatures_ += weight / kSquareVariance * square;
  error_ = weight / kSquareVariance * scatter / std::max(count, 1.0);
  // As it would be after the last round.
  const double slope_error =
      std::sqrt(error_ * kSquareVariance / kLinearVariance * round_ / (rounds_ - 1));
  const bool promising = slope_error <= kVaguest * 2 * curvatures_.mean() || round_ == 0;
  StartRound(++round_ < rounds_ && promising ? values.size() : 0);
}

std::vector<double> Trend::Bottom() const {
  // Curvatures are harder to estimate than slopes. As far as their differences could be noise, they
  // are drawn to their mean (James and Stein).
  const double mean = curvatures_.mean();
  const double variance = (curvatures_ - mean).square().mean();
  const ArrayXd curvatures =
      mean + (variance > error_ ? 1 - error_ / variance : 0) * (curvatures_ - mean);
  std::vector<double> point(slopes_.size());
  Place((-slopes_ / (2 * curvatures.max(1e-300))).max(-1).min(1), point);
  return point;
}

}  // namespace ravine::engine

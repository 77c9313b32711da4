#include "ravine/engine/surrogate/importance.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "ravine/common/status.h"
#include "ravine/engine/numerics/sobol.h"
#include "ravine/engine/surrogate/gaussian_process.h"

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

constexpr size_t kLeastPoints = 10;
constexpr int kLeastPairs = 8;  // of points, for each parameter
// Wide, so that a parameter that does not matter can get an endless length scale.
constexpr GaussianProcess::Priors kPriors = {
    .noise = 1e-2, .scale_deviation = 1.5, .scale_factor = 2, .signal_deviation = 2};

// Centred, with a spread of 1. A run that diverged counts as the worst that did not, or it would
// make its parameter the only one that matters. The first points lie all over the space, so they
// set the scale.
VectorXd Standardize(std::vector<double> values) {
  constexpr size_t kOpening = 16;
  constexpr double kFarthest = 10;  // times the opening's range, less its worst and best
  for (double& value : values) value = std::clamp(value, -1e140, 1e140);
  std::vector<double> opening(values.begin(),
                              values.begin() + static_cast<int>(std::min(kOpening, values.size())));
  std::ranges::sort(opening);
  const double low = opening[1];
  const double high = opening[opening.size() - 2];
  VectorXd targets = Eigen::Map<VectorXd>(values.data(), std::ssize(values));
  if (high > low) {
    const auto sound =
        (targets.array() - std::midpoint(low, high)).abs() <= kFarthest * (high - low);
    const double least = sound.select(targets, high).minCoeff();
    const double most = sound.select(targets, low).maxCoeff();
    targets = targets.cwiseMax(least).cwiseMin(most);
  }
  double centre = 0;
  for (size_t i = 0; i < opening.size(); ++i)
    centre += targets[static_cast<int>(i)] / static_cast<double>(opening.size());
  targets.array() -= centre;
  const double spread = std::sqrt(targets.array().square().mean());
  return spread > 0 ? VectorXd(targets / spread) : targets;
}

// The share of the variance that it predicts for points that it has not seen (Rasmussen and
// Williams 2006, equation 5.12).
double Explained(const GaussianProcess& model, const VectorXd& targets) {
  const Eigen::MatrixXd precision = model.Precision();
  double missed = 0;
  for (int i = 0; i < targets.size(); ++i)
    missed += std::pow(precision.col(i).dot(targets) / precision(i, i), 2);
  return 1 - missed / (targets.array() - targets.mean()).square().sum();
}

// Jansen (1999): half the mean squared change when one parameter alone is drawn again.
absl::StatusOr<std::vector<double>> TotalEffects(const GaussianProcess& model, const Cube& cube,
                                                 int pairs,
                                                 const std::function<bool()>& cancelled) {
  const Space& space = cube.space();
  const int dimension = cube.dimension();
  const SobolSequence sequence(2 * dimension, /*seed=*/0);
  Random random;
  std::vector<double> effects(space.parameters().size());
  std::vector<double> both(2 * size_t{1} * dimension);
  // Keeping to rules may take about twice as long as the predictions, or some tens of milliseconds.
  const int64_t prediction = model.fitted().size() * dimension / 16;
  const int64_t most_work = std::max<int64_t>(2'000'000, pairs * std::ssize(effects) * prediction);
  int64_t work = 0;
  for (int pair = 0; pair < pairs && (pair < kLeastPairs || work < most_work); ++pair) {
    sequence.Point(pair, both);
    Unit centre(both.begin(), both.begin() + dimension);
    work += cube.SnapDraw(centre, random);
    Variations variations(cube, centre, random);
    std::vector<Unit> units;
    for (int i = 0; i < effects.size(); ++i) {
      if (cancelled && cancelled()) return absl::CancelledError("it is no longer wanted");
      const int first = space.offset(i);
      units.push_back(variations.With(
          first, std::span(both).subspan(dimension + first, space.parameters()[i].size)));
    }
    units.push_back(std::move(centre));
    work += variations.work();
    const VectorXd means = model.PredictMeans(units);
    for (int i = 0; i < effects.size(); ++i)
      effects[i] += std::pow(means[i] - means[means.size() - 1], 2);
  }
  return effects;
}

}  // namespace

absl::StatusOr<std::vector<double>> ParameterImportance(
    const Space& space, const std::vector<std::vector<double>>& points, std::vector<double> values,
    const std::function<bool()>& cancelled) {
  if (points.size() < kLeastPoints)
    return absl::FailedPreconditionError(
        absl::StrCat("it takes ", kLeastPoints, " trials with a value and a kept point"));
  const Cube cube(space);
  std::vector<Unit> units;
  units.reserve(points.size());
  for (const std::vector<double>& point : points) units.push_back(cube.Encode(point));
  const std::vector<const Unit*> pointers = Pointers(units);
  const VectorXd targets = Standardize(std::move(values));
  if (targets.isZero()) return absl::FailedPreconditionError("every trial has the same value");

  // The counts keep the largest problems to about a second.
  const double size = static_cast<double>(points.size()) * space.dimension();
  const auto affordable = [](double count, double least, double most) {
    return static_cast<int>(std::clamp(count, least, most));
  };
  GaussianProcess model(cube, kPriors);
  model.Fit(pointers, targets, affordable(2e9 / size / static_cast<double>(points.size()), 15, 80));
  model.Condition(pointers, targets, {});
  // Chance alone explains about a point's worth for each hyperparameter that finds a use.
  const double least = std::max(0.1, 8 / static_cast<double>(points.size()));
  if (!(Explained(model, targets) > least))
    return absl::FailedPreconditionError(absl::StrCat(
        "in ", points.size(), " trials, no parameter's effect stands out from the noise"));

  const int pairs =
      affordable(1e9 / size / static_cast<double>(space.parameters().size()), kLeastPairs, 256);
  RAVINE_ASSIGN_OR_RETURN(std::vector<double> shares, TotalEffects(model, cube, pairs, cancelled));
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  if (!(total > 0)) return absl::FailedPreconditionError("no parameter has an effect");
  for (double& share : shares) share /= total;
  return shares;
}

}  // namespace ravine::engine

#include "ravine/engine/surrogate/importance.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "absl/strings/str_cat.h"
#include "ravine/common/status.h"
#include "ravine/engine/numerics/sobol.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

constexpr size_t kLeastPoints = 10;
constexpr int kLeastPairs = 8;  // of points, for each parameter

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
    const Space& space, const std::vector<std::vector<double>>& points,
    const std::vector<double>& values, const std::function<bool()>& cancelled) {
  if (points.size() < kLeastPoints)
    return absl::FailedPreconditionError(
        absl::StrCat("it takes ", kLeastPoints, " trials with a value and a kept point"));
  const Cube cube(space);
  std::vector<Unit> units;
  units.reserve(points.size());
  for (const std::vector<double>& point : points) units.push_back(cube.Encode(point));
  Surrogate surrogate(cube, Surrogate::Use::kImportance);
  surrogate.SetSamples(SamplesOf(units, values));
  const VectorXd& targets = surrogate.targets();
  if (targets.isZero()) return absl::FailedPreconditionError("every trial has the same value");

  // The counts keep the largest problems to about a second.
  const double size = static_cast<double>(points.size()) * space.dimension();
  const auto affordable = [](double count, double least, double most) {
    return static_cast<int>(std::clamp(count, least, most));
  };
  surrogate.Fit(affordable(2e9 / size / static_cast<double>(points.size()), 15, 80));
  const GaussianProcess& model = surrogate.process();
  // Chance alone explains about a point's worth for each hyperparameter that finds a use.
  const double least = std::max(0.1, 8 / static_cast<double>(points.size()));
  if (!(model.Explained(targets) > least))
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

#include "ravine/engine/surrogate/contradiction.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {
namespace {

struct Values {
  Values(const Cube& cube, const Evidence& evidence) {
    for (const SettingSummary& setting : evidence.settings()) {
      if (setting.measurements() == 0 || !std::isfinite(setting.objectives[0].mean)) continue;
      units.push_back(cube.Encode(setting.point));
      means.push_back(setting.objectives[0].mean);
    }
  }

  std::vector<Unit> units;
  std::vector<double> means;
};

}  // namespace

bool Contradicts(const Space& space, const Evidence& old_results, const Evidence& new_results) {
  constexpr size_t kLeastOld = 5;  // settings; fewer say nothing about the noise
  // The new settings that are judged are those that the model is surest of. One miss may be a cliff
  // or an outlier, so it takes several.
  constexpr size_t kLeastJudged = 3;
  constexpr size_t kMostJudged = 5;
  constexpr double kDeviations = 3;
  // Of the old values' spread. A smooth model is off by less than this around a kink.
  constexpr double kLeastMiss = 0.05;
  if (space.dimension() > kMostModelledVariables) return false;
  const Cube cube(space);
  const Values before(cube, old_results);
  const Values after(cube, new_results);
  if (before.units.size() < kLeastOld || after.units.size() < kLeastJudged) return false;

  Surrogate model(cube, Surrogate::Use::kImportance);  // whose scale has no floor at the old best
  model.SetSamples(SamplesOf(before.units, before.means));
  model.Fit(kFullFit);
  Eigen::VectorXd means;
  Eigen::VectorXd deviations;
  model.process().Predict(after.units, means, deviations);
  std::vector<int> judged(after.units.size());
  std::iota(judged.begin(), judged.end(), 0);
  std::ranges::stable_sort(judged, {}, [&](int i) { return deviations[i]; });
  judged.resize(std::min(judged.size(), kMostJudged));

  const auto misses = [&](double sign) {
    return std::ranges::all_of(judged, [&](int i) {
      const double doubt = std::hypot(deviations[i], std::sqrt(model.process().noise()));
      const double bound =
          model.scale().Restore(means[i] + sign * (kDeviations * doubt + kLeastMiss));
      return sign * after.means[i] > sign * bound;
    });
  };
  return misses(1) || misses(-1);
}

}  // namespace ravine::engine

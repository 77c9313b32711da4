#include "ravine/engine/surrogate/detection.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {
namespace {

using Eigen::VectorXd;

constexpr int kLeastSettings = 20;

double Median(std::vector<double> values) {
  std::ranges::sort(values);
  return values[values.size() / 2];
}

// The variogram at its shortest lags: half the median squared difference of the closest pairs.
double CloseScatter(const GaussianProcess& model, const std::vector<Unit>& units,
                    const VectorXd& targets) {
  const size_t pairs = std::max<size_t>(6, units.size() / 8);  // few, but enough for a median
  const Eigen::MatrixXd correlations = model.Correlations(units);
  std::vector<std::pair<double, double>> nearest;  // of each setting, among those before it
  for (int i = 1; i < targets.size(); ++i) {
    Eigen::Index other = 0;
    const double correlation = correlations.col(i).head(i).maxCoeff(&other);
    nearest.emplace_back(-correlation, std::pow(targets[i] - targets[other], 2) / 2);
  }
  std::ranges::sort(nearest);
  std::vector<double> halves(pairs);
  for (size_t i = 0; i < pairs; ++i) halves[i] = nearest[i].second;
  return Median(std::move(halves));
}

// Sizes and counts are exact, and often rough at a scale finer than anything is timed to.
bool LookLikeCounts(const std::vector<double>& values) {
  constexpr double kFine = 0.01;  // of the best value, for the better half of them
  const double best = *std::ranges::min_element(values);
  return std::ranges::all_of(values, [](double value) { return value == std::round(value); }) &&
         Median(values) - best < kFine * std::abs(best);
}

}  // namespace

bool ShowsNoise(const Space& space, const Evidence& evidence, int objective) {
  const Quantity quantity = Quantity::Objective(objective);
  const auto has_error = [&](const SettingSummary& one) { return quantity.StatedError(one) > 0; };
  if (std::ranges::any_of(evidence.settings(), has_error)) return true;
  if (const Evidence::Scatter repeats = evidence.Pool(quantity); repeats.freedom > 0)
    return repeats.deviation > 0;
  if (space.dimension() > limits::kModelledVariables) return false;
  const Cube cube(space);
  std::vector<Unit> units;
  std::vector<double> values;
  for (const SettingSummary& setting : evidence.settings()) {
    if (setting.measurements() == 0) continue;
    units.push_back(cube.Encode(setting.point));
    values.push_back(quantity.Of(setting).mean);
  }
  if (units.size() < kLeastSettings || LookLikeCounts(values)) return false;
  Surrogate surrogate(cube, Surrogate::Use::kDetection);
  surrogate.SetSamples(SamplesOf(units, values));
  const VectorXd& targets = surrogate.targets();
  if (targets.isZero()) return false;
  surrogate.Fit(kFullFit);
  const GaussianProcess& model = surrogate.process();
  // Kinks and steps leave a misfit too. To count, its deviation must be a quarter of the best
  // value's lead over the median, within these bounds; the targets' spread is 1.
  constexpr double kOfLead = 0.25;
  constexpr double kNever = 0.1;
  constexpr double kAlways = 0.5;
  constexpr double kLeastCloseShare = 0.1;  // of the noise's variance; Gaussian noise gives 0.45
  const double lead = Median({targets.begin(), targets.end()}) - targets.minCoeff();
  return std::sqrt(model.noise()) > std::clamp(kOfLead * lead, kNever, kAlways) &&
         CloseScatter(model, units, targets) > kLeastCloseShare * model.noise();
}

}  // namespace ravine::engine

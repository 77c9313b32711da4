#include "ravine/engine/wrappers/anchor.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

// The standard deviation of the settings' means.
double SpreadOf(const Evidence& evidence, Quantity quantity) {
  Moments means;
  for (const SettingSummary& setting : evidence.settings()) {
    if (setting.measurements() > 0 && std::isfinite(quantity.Of(setting).mean))
      means.Add(quantity.Of(setting).mean);
  }
  return means.scatter > 0 ? means.scatter / std::sqrt(means.count) : 1;
}

// A few repeats may understate it by much, and luck would then pass for an effect.
double NoiseOf(const RunRecord& record, Quantity quantity) {
  constexpr double kUnknownShare = 0.3;  // of the settings' spread, before there is any repeat
  if (!record.problem().settings.noisy) return 0;
  const auto [deviation, freedom] = record.evidence().Pool(quantity);
  if (freedom == 0) return kUnknownShare * SpreadOf(record.evidence(), quantity);
  return deviation * std::sqrt(1 + 2 / static_cast<double>(freedom));
}

}  // namespace

Anchor::Anchor(const RunRecord& record, std::vector<double> setting, const Outcome& outcome,
               double most_loss)
    : changes(record.problem().space), setting(std::move(setting)) {
  constexpr double kLeastGain = 3;   // deviations of the noise; a smaller one is no measure
  constexpr double kMargin = 1.5;    // deviations by which a noisy constraint stays inside
  constexpr size_t kMostLimits = 4;  // each costs a model
  const Evidence& evidence = record.evidence();
  const auto add = [&](Quantity quantity, double value, double unit, double room) {
    Forecast forecast(changes.space(), evidence, quantity);
    const double expected = forecast.At(this->setting);
    gauges.push_back({quantity, std::move(forecast), expected, value, unit,
                      NoiseOf(record, quantity) / unit, std::max(room, 0.0) / unit});
  };

  const Quantity objective = Quantity::Objective(0);
  const double loss = outcome.objectives[0];
  double gain = std::abs(record.start_loss().value_or(loss) - loss);
  if (!(gain > 0) || std::isinf(gain)) gain = SpreadOf(evidence, objective);
  add(objective, loss, std::max(gain, kLeastGain * NoiseOf(record, objective)), most_loss - loss);

  std::vector<std::pair<double, int>> limits;
  for (int i = 0; i < outcome.constraints.size(); ++i) {
    if (std::isfinite(outcome.constraints[i]))
      limits.emplace_back(-outcome.constraints[i] / SpreadOf(evidence, Quantity::Constraint(i)), i);
  }
  std::ranges::sort(limits);
  limits.resize(std::min(limits.size(), kMostLimits));
  for (const auto& [spreads_inside, i] : limits) {
    const Quantity constraint = Quantity::Constraint(i);
    add(constraint, outcome.constraints[i], SpreadOf(evidence, constraint),
        -outcome.constraints[i] - kMargin * NoiseOf(record, constraint));
  }
}

}  // namespace ravine::engine

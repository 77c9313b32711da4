#include "ravine/engine/surrogate/forecast.h"

#include <cmath>

#include "ravine/common/limits.h"

namespace ravine::engine {

Forecast::Forecast(const Space& space, const Evidence& evidence, Quantity quantity) : cube_(space) {
  constexpr size_t kLeastSettings = 8;  // with fewer, a model repeats its priors
  if (space.dimension() > limits::kModelledVariables) return;
  std::vector<Unit> units;
  std::vector<double> values;
  for (const SettingSummary& setting : evidence.settings()) {
    if (setting.measurements() == 0 || !std::isfinite(quantity.Of(setting).mean)) continue;
    units.push_back(cube_.Encode(setting.point));
    values.push_back(quantity.Of(setting).mean);
  }
  if (units.size() < kLeastSettings) return;
  model_.emplace(cube_,
                 quantity.constraint ? Surrogate::Use::kNoisyConstraint : Surrogate::Use::kSparse);
  model_->SetSamples(SamplesOf(units, values));
  model_->Fit(kFullFit);
}

double Forecast::At(std::span<const double> setting) const {
  if (!model_) return 0;
  const Unit unit = cube_.Encode(setting);
  const double value = model_->scale().Restore(model_->process().PredictMeans({&unit, 1})[0]);
  return std::isfinite(value) ? value : 0;
}

}  // namespace ravine::engine

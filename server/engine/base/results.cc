#include "ravine/engine/base/results.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {
namespace {

bool HasConstraints(const Result& result) {
  return !result.outcome.failed() && !result.outcome.constraints.empty();
}

std::vector<Outcome> OutcomesOf(const std::vector<Result>& results) {
  std::vector<Outcome> outcomes;
  outcomes.reserve(results.size());
  for (const Result& result : results) outcomes.push_back(result.outcome);
  return outcomes;
}

}  // namespace

std::vector<Sample> ObjectiveSamples(const std::vector<Result>& results, int objective) {
  // Infeasible settings may have far better values, and a pruned one must not be taken to match
  // them.
  std::vector<double> feasible;
  bool any_infeasible = false;
  for (const Result& result : results) {
    if (!result.outcome.has_values()) continue;
    any_infeasible |= !result.outcome.feasible();
    if (result.outcome.feasible()) feasible.push_back(result.outcome.objectives[objective]);
  }
  std::ranges::sort(feasible);
  const double least =
      any_infeasible && !feasible.empty() ? feasible[feasible.size() / 2] : -INFINITY;
  std::vector<Sample> samples;
  samples.reserve(results.size());
  for (const auto& [unit, outcome, source] : results) {
    if (outcome.failed()) {
      samples.push_back({&unit, Sample::Kind::kFailure});
    } else if (outcome.pruned) {
      samples.push_back({&unit, outcome.partial ? Sample::Kind::kValue : Sample::Kind::kBound,
                         std::max(outcome.objectives[objective], least)});
    } else {
      samples.push_back({.unit = &unit,
                         .value = outcome.objectives[objective],
                         .noise = outcome.ErrorOf(objective)});
    }
  }
  return samples;
}

std::vector<Sample> FailureSamples(const std::vector<Result>& results) {
  std::vector<Sample> samples;
  samples.reserve(results.size());
  for (const Result& result : results)
    samples.push_back({.unit = &result.unit, .value = result.outcome.failed() ? 1.0 : -1.0});
  return samples;
}

std::vector<Sample> ConstraintSamples(const std::vector<Result>& results, int model,
                                      int constraints) {
  const int end = model + 1 == kMostConstraintModels ? constraints : model + 1;
  std::vector<Sample> samples;
  for (const Result& result : results) {
    if (HasConstraints(result)) samples.push_back({.unit = &result.unit, .value = -INFINITY});
  }
  // A model needs a sample, and one that meets the constraint rules nothing out.
  if (samples.empty()) return {{.unit = &results[0].unit, .kind = Sample::Kind::kBound}};
  for (int constraint = model; constraint < end; ++constraint) {
    std::vector<double> values;
    for (const Result& result : results) {
      if (HasConstraints(result)) values.push_back(result.outcome.constraints[constraint]);
    }
    // Several are covered by the worst of them, each in units of its own typical size.
    const Scale scale({.shape = Scale::Shape::kFromZero}, values);
    for (size_t i = 0; i < values.size(); ++i) {
      samples[i].value =
          std::max(samples[i].value, end == model + 1 ? values[i] : scale.Compress(values[i]));
    }
  }
  return samples;
}

double SearchMargin(const Surrogate& model) {
  // Of the noise's deviation. The winner must lie about this far inside to be known to be feasible,
  // so that is where good settings are needed.
  constexpr double kMargin = 0.75;
  return kMargin * std::sqrt(model.process().noise());
}

std::vector<Outcome> WithMeanConstraints(const std::vector<Result>& results,
                                         std::span<const Surrogate> models) {
  std::vector<Outcome> outcomes = OutcomesOf(results);
  if (models.empty()) return outcomes;
  std::vector<Unit> units;
  units.reserve(results.size());
  for (const Result& result : results) units.push_back(result.unit);
  for (size_t model = 0; model < models.size(); ++model) {
    const Eigen::VectorXd means = models[model].process().PredictMeans(units);
    for (int i = 0; i < means.size(); ++i) {
      if (!HasConstraints(results[i])) continue;
      outcomes[i].constraints.resize(models.size());
      outcomes[i].constraints[model] = means[i] + SearchMargin(models[model]);
    }
  }
  return outcomes;
}

std::vector<Outcome> WithMeanConstraints(const Cube& cube, const std::vector<Result>& results,
                                         int constraints) {
  constexpr size_t kMostSamples = 100;  // the latest, which keeps a fit to some milliseconds
  if (cube.dimension() > limits::kModelledVariables) return OutcomesOf(results);
  std::vector<Surrogate> models(std::min(constraints, kMostConstraintModels),
                                Surrogate(cube, Surrogate::Use::kNoisyConstraint));
  for (int model = 0; model < models.size(); ++model) {
    const std::vector<Sample> samples = ConstraintSamples(results, model, constraints);
    models[model].SetSamples(std::span(samples).last(std::min(samples.size(), kMostSamples)));
    models[model].Fit(kFullFit);
  }
  return WithMeanConstraints(results, models);
}

}  // namespace ravine::engine

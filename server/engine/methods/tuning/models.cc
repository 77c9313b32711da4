#include "ravine/engine/methods/tuning/models.h"

#include <algorithm>
#include <numeric>

#include "ravine/engine/numerics/threads.h"

namespace ravine::engine {

bool IsGuided(const Problem& problem) {
  return problem.transfer && problem.transfer->modelled() && problem.settings.objectives == 1;
}

int DefaultOpening(const Space& space) { return std::clamp(ModelledDimension(space) + 4, 5, 16); }

// One point is always drawn, as a check on the sources.
double GuidedOpening(const Space& space, double trust) {
  constexpr double kTrusted = 0.5;
  constexpr double kDistrusted = 0.25;
  const double doubt = std::clamp((kTrusted - trust) / (kTrusted - kDistrusted), 0.0, 1.0);
  return std::max(doubt * DefaultOpening(space), 1.0);
}

Transfer::Weights Weigh(const Transfer& transfer, const std::vector<Result>& results) {
  std::vector<Unit> units;
  std::vector<const Outcome*> outcomes;
  units.reserve(results.size());
  outcomes.reserve(results.size());
  for (const Result& result : results) {
    units.push_back(result.unit);
    outcomes.push_back(&result.outcome);
  }
  return transfer.Weigh(units, outcomes);
}

int SearchModels::Count(const RunSettings& settings) {
  return settings.objectives + std::min(settings.constraints, kMostConstraintModels) + 1;
}

SearchModels::SearchModels(const Cube& cube, const Problem& problem, Surrogate::Use objective)
    : settings_(problem.settings), transfer_(IsGuided(problem) ? problem.transfer : nullptr) {
  using enum Surrogate::Use;
  models_.reserve(Count(settings_));
  for (int i = 0; i < Count(settings_) - 1; ++i)
    models_.emplace_back(cube, i < settings_.objectives ? objective
                               : settings_.noisy        ? kNoisyConstraint
                                                        : kConstraint);
  models_.emplace_back(cube, kConstraint);
}

double SearchModels::Guide(const std::vector<Result>& results) {
  if (transfer_ == nullptr) return 0;
  const Transfer::Weights weights = Weigh(*transfer_, results);
  models_[0].SetGuides(transfer_->Guides(weights));
  return std::accumulate(weights.shares.begin(), weights.shares.end(), 0.0);
}

std::vector<Sample> SearchModels::Samples(const std::vector<Result>& results, int model) const {
  if (model < settings_.objectives) return ObjectiveSamples(results, model);
  if (model + 1 == models_.size()) return FailureSamples(results);
  return ConstraintSamples(results, model - settings_.objectives, settings_.constraints);
}

void SearchModels::Fit(const std::vector<Result>& results, int steps,
                       const std::vector<const Unit*>& pending) {
  const bool failures = std::ranges::any_of(results, &Outcome::failed, &Result::outcome);
  in_use_ = static_cast<int>(models_.size()) - (failures ? 0 : 1);
  const int lanes = results.size() <= kMostFittedAtOnce ? in_use_ : 1;
  ParallelFor(lanes, [&](int lane) {
    for (int model = lane; model < in_use_; model += lanes) {
      models_[model].SetSamples(Samples(results, model));
      models_[model].Fit(steps, pending);
    }
  });
}

std::vector<const GaussianProcess*> SearchModels::Objectives() const {
  std::vector<const GaussianProcess*> objectives(settings_.objectives);
  for (int i = 0; i < objectives.size(); ++i) objectives[i] = &models_[i].process();
  return objectives;
}

std::span<const Surrogate> SearchModels::Constraints() const {
  return std::span(models_).first(models_.size() - 1).subspan(settings_.objectives);
}

std::vector<Acquisition::Limit> SearchModels::Limits() const {
  std::vector<Acquisition::Limit> limits;
  for (int model = settings_.objectives; model < in_use_; ++model) {
    const bool noisy = settings_.noisy && model + 1 < models_.size();
    limits.push_back({&models_[model].process(), noisy ? -SearchMargin(models_[model]) : 0});
  }
  return limits;
}

}  // namespace ravine::engine

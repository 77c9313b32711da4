#include "ravine/engine/surrogate/effect_model.h"

#include <algorithm>

#include "ravine/common/limits.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {
namespace {

constexpr size_t kFewestModelled = 6;
constexpr size_t kMostModelled = 150;  // which are fitted in some tens of milliseconds

// The best, and as many of the latest.
std::vector<int> ToModel(std::span<const Difficulty::Effect> effects) {
  std::vector<int> known;
  for (int i = 0; i < std::ssize(effects); ++i) {
    if (std::isfinite(effects[i].error)) known.push_back(i);
  }
  if (known.size() <= kMostModelled) return known;
  std::ranges::stable_sort(known, {}, [&](int i) { return effects[i].value + effects[i].error; });
  std::sort(known.begin() + kMostModelled / 2, known.end(), std::greater());
  known.resize(kMostModelled);
  std::ranges::sort(known);
  return known;
}

// One choice among many has no neighbours to learn from.
bool HasNeighbours(const Space& space) {
  return space.dimension() <= limits::kModelledVariables &&
         (space.dimension() > 1 || space.axes()[0].ordered);
}

}  // namespace

Belief Belief::After(const Difficulty::Effect& effect) const {
  if (std::isinf(effect.error)) return *this;
  const double both = std::hypot(deviation, effect.error);
  if (std::isinf(deviation) || both == 0) return {effect.value, effect.error};
  return {std::lerp(mean, effect.value, std::pow(deviation / both, 2)),
          deviation / both * effect.error};
}

struct EffectModel::Fitted {
  explicit Fitted(const Space& space) : cube(space), surrogate(cube, Surrogate::Use::kRace) {}

  Cube cube;
  Surrogate surrogate;
  std::vector<Unit> units;
};

EffectModel::EffectModel(const Scoreboard& board, std::span<const Difficulty::Effect> effects)
    : priors_(effects.size()) {
  // The model was fitted to the very effects that it judges, and is surer than it should be.
  constexpr double kDoubt = 1.5;
  const std::vector<int> known = ToModel(effects);
  if (known.size() < kFewestModelled) return;
  Moments all;
  for (const int entry : known) all.Add(effects[entry].value);
  if (!(all.scatter > 0)) return;
  population_ = {all.mean, kDoubt * all.scatter / std::sqrt(all.count - 1)};
  std::ranges::fill(priors_, population_);
  if (!HasNeighbours(board.instances().searched())) return;

  fitted_ = std::make_unique<Fitted>(board.instances().searched());
  fitted_->units.reserve(known.size());
  std::vector<Sample> samples;
  for (const int entry : known) {
    const Unit& unit =
        fitted_->units.emplace_back(fitted_->cube.Encode(board.entries()[entry].setting));
    samples.push_back(
        {.unit = &unit, .value = effects[entry].value, .noise = effects[entry].error});
  }
  Surrogate& surrogate = fitted_->surrogate;
  surrogate.SetSamples(samples);
  surrogate.Fit(kFullFit);
  const Eigen::MatrixXd precision = surrogate.process().Precision();
  const Eigen::VectorXd solved = precision * surrogate.targets();
  for (int i = 0; i < solved.size(); ++i) {
    const double mean = surrogate.targets()[i] - solved[i] / precision(i, i);
    const double deviation = std::sqrt(
        std::max(1 / precision(i, i) - surrogate.known_noise()[i], surrogate.process().noise()));
    const double centre = surrogate.scale().Restore(mean);
    priors_[known[i]] = {centre, kDoubt * (surrogate.scale().Restore(mean + deviation) - centre)};
  }
}

EffectModel::~EffectModel() = default;

double EffectModel::Predict(std::span<const double> setting) const {
  if (fitted_ == nullptr) return population_.mean;
  const Unit unit = fitted_->cube.Encode(setting);
  return fitted_->surrogate.scale().Restore(
      fitted_->surrogate.process().PredictMeans({&unit, 1})[0]);
}

}  // namespace ravine::engine

#include "ravine/engine/methods/tuning/slice.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "ravine/engine/surrogate/curves.h"
#include "ravine/engine/wrappers/climbers.h"

namespace ravine::engine {

Slice::Slice(const Problem& problem, const Given& given)
    : fidelity_(problem.space.fidelity() >= 0 ? std::optional(*Fidelity::Of(problem.space))
                                              : std::nullopt),
      level_(fidelity_
                 ? std::fmin(given[problem.space.fidelity()], fidelity_->LevelAt(fidelity_->top()))
                 : 0),
      problem_{fidelity_ ? fidelity_->searched() : problem.space, problem.settings,
               problem.transfer},
      given_(fidelity_ ? fidelity_->SettingOf(given) : given),
      cube_(Cube::Holding(problem_.space, given_).value_or(Cube(problem_.space))) {}

Surrogate::Use Slice::ObjectiveUse() const {
  using enum Surrogate::Use;
  if (problem_.settings.objectives > 1) return kFront;
  return problem_.settings.noisy ? kNoisyGiven : kGiven;
}

Unit Slice::UnitOf(std::span<const double> point) const {
  return fidelity_ ? cube_.Encode(fidelity_->SettingOf(point)) : cube_.Encode(point);
}

std::vector<double> Slice::PointOf(const Unit& unit) const {
  std::vector<double> setting(cube_.dimension());
  cube_.Decode(unit, setting);
  if (!fidelity_) return setting;
  std::vector<double> point(setting.size() + 1);
  fidelity_->Compose(setting, level_, point);
  return point;
}

std::vector<Result> Slice::ResultsOf(std::span<const Observation> observations) const {
  std::vector<Observation> settings = fidelity_
                                          ? GatherLevels(*fidelity_, observations)
                                          : std::vector(observations.begin(), observations.end());
  Extrapolate(problem_.space, settings);
  std::vector<Result> results;
  results.reserve(settings.size());
  for (const Observation& known : settings)
    results.push_back({cube_.Encode(known.setting), known.outcome, known.source});
  return results;
}

std::optional<Unit> Slice::Start() const {
  const Space& space = problem_.space;
  std::vector<double> start = space.Start();
  for (const int axis : space.contexts()) start[axis] = given_[axis];
  space.Canonicalize(start);
  return space.has_start() && space.Allows(start) ? std::optional(cube_.Encode(start))
                                                  : std::nullopt;
}

std::vector<int> Slice::ChangeableAxes() const {
  const std::vector<double> start = problem_.space.Start();
  std::vector<int> axes;
  for (int i = 0; i < cube_.dimension(); ++i) {
    if (problem_.space.IsSearched(i) && given_[i] != start[i]) axes.push_back(i);
  }
  return axes;
}

bool Slice::SameSetting(const Unit& first, const Unit& second) const {
  for (int i = 0; i < cube_.dimension(); ++i) {
    if (problem_.space.IsSearched(i) && std::abs(first[i] - second[i]) > 0) return false;
  }
  return true;
}

std::vector<Unit> Slice::Project(const std::vector<Result>& results, Random& random) const {
  std::vector<Unit> projected;
  projected.reserve(results.size());
  for (const Result& result : results) cube_.Snap(projected.emplace_back(result.unit), random);
  return projected;
}

Unit Slice::Best(const Acquisition& acquisition, const std::vector<Unit>& projected,
                 absl::FunctionRef<bool(const Unit&)> taken, Random& random) const {
  constexpr size_t kSeeds = 5;
  const Eigen::VectorXd scores = acquisition(projected);
  std::vector<const Unit*> seeds = Pointers(projected);
  std::ranges::stable_sort(seeds, std::greater(), [&](const Unit* unit) {
    return std::fmax(scores[unit - projected.data()], -INFINITY);
  });
  seeds.resize(std::min(seeds.size(), kSeeds));
  const Region everywhere{Eigen::VectorXd::Zero(cube_.dimension()),
                          Eigen::VectorXd::Ones(cube_.dimension())};
  return Maximize(acquisition, cube_, everywhere, seeds, taken, random);
}

}  // namespace ravine::engine

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/core/fidelity.h"
#include "ravine/engine/methods/tuning/models.h"

namespace ravine::engine {

// The settings that have some given values, beside results from all over the space. It leaves a
// fidelity out.
class Slice {
 public:
  Slice(const Problem& problem, const Given& given);

  const Problem& problem() const { return problem_; }
  const Cube& cube() const { return cube_; }

  Surrogate::Use ObjectiveUse() const;
  Unit UnitOf(std::span<const double> point) const;
  std::vector<double> PointOf(const Unit& unit) const;
  // One for each trial, or under a fidelity for each setting. Those that stopped early have
  // estimates.
  std::vector<Result> ResultsOf(std::span<const Observation> observations) const;
  // The start in the given context, if there is one that the rules allow there.
  std::optional<Unit> Start() const;
  // Those on which a setting of the slice may differ from the start.
  std::vector<int> ChangeableAxes() const;
  // Whether these differ at most in their contexts.
  bool SameSetting(const Unit& first, const Unit& second) const;

  // The known settings with the given values put in.
  std::vector<Unit> Project(const std::vector<Result>& results, Random& random) const;
  // Looks all over the slice, and around the most promising of the `projected`.
  Unit Best(const Acquisition& acquisition, const std::vector<Unit>& projected,
            absl::FunctionRef<bool(const Unit&)> taken, Random& random) const;

 private:
  const std::optional<Fidelity> fidelity_;
  const double level_;
  const Problem problem_;
  const Given given_;
  const Cube cube_;
};

}  // namespace ravine::engine

#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/engine/core/split.h"

namespace ravine::engine {

// A space's fidelity parameter, apart from the others. A level is a value on its axis. The rungs
// are the few levels that a search uses: the lowest is rung 0, and the last is the top level.
class Fidelity : public Split {
 public:
  // The space must have one. Errors start with `parameter "name": `.
  static absl::StatusOr<Fidelity> Of(const Space& space);

  bool resumes() const { return parameter().role == Role::kResume; }
  double LevelOf(std::span<const double> point) const { return point[axis()]; }

  int top() const { return static_cast<int>(rungs_.size()) - 1; }
  double LevelAt(int rung) const { return rungs_[rung]; }
  int RungOf(double level) const;  // the highest that it reaches
  // The share of the top level's work that a level seems to take, going by its value.
  double Effort(double level) const;

 private:
  Fidelity(const Space& space, Split split);

  std::vector<double> efforts_;  // of an ordinal's levels
  double top_level_;
  std::vector<double> rungs_;
};

}  // namespace ravine::engine

#pragma once

#include <span>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/engine/space.h"

namespace ravine::engine {

// A space's fidelity parameter, apart from the others. A level is a value on its axis. The rungs
// are the few levels that a search uses: the lowest is rung 0, and the last is the top level.
class Fidelity {
 public:
  // The space must have one. Errors start with `parameter "name": `.
  static absl::StatusOr<Fidelity> Of(const Space& space);

  const Space& searched() const { return searched_; }  // the space of the other parameters
  const Parameter& parameter() const { return parameter_; }
  bool resumes() const { return parameter_.role == Role::kResume; }

  // Between a point of the whole space, and a setting of the searched one with its level.
  std::vector<double> SettingOf(std::span<const double> point) const;
  double LevelOf(std::span<const double> point) const { return point[axis_]; }
  void Compose(std::span<const double> setting, double level, std::span<double> point) const;

  int top() const { return static_cast<int>(rungs_.size()) - 1; }
  double LevelAt(int rung) const { return rungs_[rung]; }
  int RungOf(double level) const;  // the highest that it reaches
  // The share of the top level's work that a level seems to take, going by its value.
  double Effort(double level) const;

 private:
  Fidelity(const Space& space, Space searched);

  Space searched_;
  Parameter parameter_;
  int axis_;
  std::vector<double> efforts_;  // of an ordinal's levels
  double top_level_;
  std::vector<double> rungs_;
};

}  // namespace ravine::engine

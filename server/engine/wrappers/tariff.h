#pragma once

#include <optional>
#include <span>

#include "ravine/engine/wrappers/climbers.h"

namespace ravine::engine {

// How cost grows with the level: a fixed overhead, plus a power of the effort. Each setting has a
// factor of its own on top of that.
class Tariff {
 public:
  // Fits the settings that have run at several levels.
  Tariff(const Fidelity& fidelity, std::span<const Climber> climbers);

  // Of a run that goes from one effort to another.
  double Work(double from, double to) const;
  // The climber's cost for each unit of work, if any of its runs had a cost.
  std::optional<double> Rate(const Climber& climber) const;
  // A cost is unlikely to pass its estimate by more than this factor.
  double margin() const { return margin_; }

 private:
  double Misfit(const Climber& climber) const;

  const Fidelity& fidelity_;
  double overhead_ = 0;
  double power_ = 1;
  double margin_ = 1;
};

}  // namespace ravine::engine

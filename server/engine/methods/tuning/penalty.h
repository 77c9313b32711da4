#pragma once

#include "ravine/engine/outcome.h"

namespace ravine::engine {

// Weighs a broken constraint against the objective, for a search that walks from point to point. If
// it could never cross a limit, it would stick at the first full knapsack. So the weight rises
// while the walk is infeasible, and falls while it is not: strategic oscillation (Glover and Hao
// 2011).
class Penalty {
 public:
  // Takes a move that was tried from the walk's point.
  void Note(const Fitness& from, const Fitness& to);
  // How much worse `to` is. That is infinite where the two cannot be weighed against each other.
  double Rise(const Fitness& from, const Fitness& to) const;

  void Serialize(Archive& archive) {
    const uint32_t version = archive.Version("penalty", 3);
    if (version >= 2) archive(factor_, value_change_, violation_change_);
    if (version >= 3) archive(worst_);
  }

 private:
  double factor_ = 1;  // on the ratio of the two below, so that units do not matter
  // Fading sums over the moves that changed the violation.
  double value_change_ = 0;
  double violation_change_ = 0;
  double worst_ = 0;  // of all violations so far
};

}  // namespace ravine::engine

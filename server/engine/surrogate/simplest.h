#pragma once

#include <optional>
#include <span>

#include "ravine/engine/core/changes.h"

namespace ravine::engine {

// A feasible setting with a result that is taken at its word.
struct Scored {
  std::span<const double> setting;
  double loss = 0;
};

// The highest loss that still counts as having the gain, if this share of it may be given up. A
// target that the best has reached is not given up.
double MostLoss(double best, std::optional<double> start, double share,
                std::optional<double> target);

// Of those with at most that loss, of which there must be one: the index of the one with the fewest
// changes, then the fewest digits, then the lowest loss.
int Simplest(const Changes& changes, std::span<const Scored> settings, double most_loss);

}  // namespace ravine::engine

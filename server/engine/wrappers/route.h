#pragma once

#include <span>
#include <vector>

#include "ravine/engine/wrappers/tariff.h"

namespace ravine::engine {

// The rungs that are worth using, as things stand, and each one's share of the cost.
struct Route {
  Route(const Fidelity& fidelity, const Tariff& tariff, std::span<const Climber> climbers);

  std::vector<int> rungs;  // rising, and ending at the top
  std::vector<double> shares;
  std::vector<bool> misleads;  // for every rung of the fidelity
};

}  // namespace ravine::engine

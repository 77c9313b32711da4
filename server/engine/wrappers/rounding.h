#pragma once

#include <vector>

#include "ravine/engine/wrappers/anchor.h"

namespace ravine::engine {

// The anchor with each changed number as round as is expected to cost no more than this share of
// the gain in all, and to keep the constraints.
std::vector<double> Rounded(const Anchor& anchor, double share);

// The settings with fewer digits that may keep the gain, in the order in which to try them.
std::vector<std::vector<double>> RounderSettings(const Anchor& anchor);

// The settings that move one parameter to a nearby round value, the most promising first. Those
// that need one more change come last.
std::vector<std::vector<double>> RoundNeighbours(const Anchor& anchor);

}  // namespace ravine::engine

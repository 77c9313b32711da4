#pragma once

#include <memory>

#include "ravine/engine/core/instances.h"
#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// The intensifier of a space with instances. Each trial is one setting on one instance, and
// `method` proposes the settings. It carries out RunSettings::noisy, ::simplify and ::cap.
//
// A run goes in rounds, and with a budget or an allowance there is just one. First the settings
// race on the instances that are not held out; see Heats. Then the winner is simplified, if that is
// wanted; see Paring. Last it is tested against the start; see PairedTest.
std::unique_ptr<Optimizer> RaceOverInstances(const Instances& instances,
                                             const RunSettings& settings,
                                             std::unique_ptr<Optimizer> method);

// About how many settings such a race tries in this many runs.
int64_t SettingsInRace(const Space& searched, int64_t runs);

}  // namespace ravine::engine

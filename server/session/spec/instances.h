#pragma once

#include <optional>

#include "ravine/engine/core/instances.h"
#include "ravine/v1/ravine.pb.h"

// What a spec says of instances.
namespace ravine::session {

// Checks what they do not go with, beyond what the engine knows of. There are none if the space has
// none.
absl::StatusOr<std::optional<engine::Instances>> ReadInstances(const v1::SessionSpec& spec,
                                                               const engine::Space& space);

// The rising indices of the instances that are held out when the spec names none.
std::vector<int> SetAside(const v1::SessionSpec& spec, const v1::Parameter& parameter);

}  // namespace ravine::session

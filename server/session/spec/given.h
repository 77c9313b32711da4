#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/surrogate/cube.h"
#include "ravine/session/spec/codec.h"

// Values that are given instead of chosen, as a context's must be.
namespace ravine::session {

// What a context does not go with, beyond what the engine refuses.
absl::Status CheckContexts(const v1::SessionSpec& spec);

// Checks that they hold every context, and that some setting has them. It is empty if nothing
// is given or needed.
absl::StatusOr<engine::Given> ReadGiven(const Codec& codec, const ParameterMap& given);

// The point in the given context, if the rules allow it there and it has the other given values.
// With nothing given, that is the point itself.
std::optional<std::vector<double>> AtGiven(const engine::Space& space,
                                           std::span<const double> point,
                                           const engine::Given& given);

// The parameters that a result says were really used. A value or a note with the name of a context
// is one of them.
ParameterMap UsedParameters(const Codec& codec, const v1::Result& result);

}  // namespace ravine::session

#pragma once

#include "ravine/engine/surrogate/recommendation.h"
#include "ravine/session/spec/definition.h"

// The engine's figures are losses and excesses. These give them in the results' own units, without
// the parameters' values.
namespace ravine::session {

v1::Recommendation InOwnUnits(const Definition& definition, const engine::Candidate& candidate);
v1::Recommendation InOwnUnits(const Definition& definition, const engine::Recommendation& made);

// Adds the values to the changes of a setting whose parameters are filled in.
void AddChangedValues(const Definition& definition, v1::Recommendation& recommended);

// Names its parameters that lie on an end of their range. `point` is the setting's.
void AddBounds(const Definition& definition, std::span<const double> point,
               v1::Recommendation& recommended);

}  // namespace ravine::session

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/optimizer.h"
#include "ravine/engine/surrogate/cube.h"
#include "ravine/engine/surrogate/recommendation.h"

// Choosing the rest of a setting when some of its values are given, as a context's are. Each answer
// comes from models that are fitted for it alone, so a few hundred observations are enough to pass.
// Cube::Holding must find a setting with those values.
namespace ravine::engine {

// Points to try, while the `pending` ones are out. Under a fidelity they are at its top level,
// unless one is given. There are fewer than `count` if all others have been tried, unless the
// values are noisy or have a context; then good points are repeated.
std::vector<std::vector<double>> SuggestGiven(const Problem& problem, const Given& given,
                                              std::span<const Observation> observations,
                                              std::span<const std::vector<double>> pending,
                                              int count);

// Whether each given value, by itself, is one near which something has been measured. Elsewhere a
// model would only guess.
bool IsNearResults(const Space& space, const Given& given,
                   std::span<const Observation> observations);

// The setting to use, for one objective. Its id is 0 unless it is among the observations. It is set
// against the start in the given context. There is none with too few results, or if none is
// believed to be feasible.
std::optional<Recommendation> RecommendGiven(const Problem& problem, const Given& given,
                                             std::span<const Observation> observations);

}  // namespace ravine::engine

#pragma once

#include <functional>
#include <memory>

#include "ravine/engine/algorithm.h"
#include "ravine/engine/continuous/domain.h"

namespace ravine::engine {

using DomainFactory = std::function<std::unique_ptr<Optimizer>(const Domain&)>;

// Plans a continuous method for any space. What `create` returns is an Optimizer whose points lie
// in the Domain; they are scaled, rounded to levels, clamped and made canonical on the way out, and
// Insight::spread and directions come back in the space's own units.
Plan PlanInDomain(const Space& space, double bytes, DomainFactory create);

}  // namespace ravine::engine

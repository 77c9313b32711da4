#pragma once

#include <functional>
#include <memory>

#include "ravine/engine/algorithm.h"
#include "ravine/engine/base/domain.h"

namespace ravine::engine {

using DomainFactory = std::function<std::unique_ptr<Optimizer>(const Domain&)>;

// Plans a continuous method for any space. What `create` returns is an Optimizer whose points lie
// in the Domain; they are scaled, rounded to levels, clamped and made canonical on the way out, and
// Insight::spread and directions come back in the space's own units.
Plan PlanInDomain(const Space& space, double bytes, DomainFactory create);

// The same as a registry entry's plan, for `Options` with Check(dimension) and Bytes(dimension) and
// a factory kMake(domain, settings, options).
template <typename Options, auto kMake>
absl::StatusOr<Plan> PlanContinuous(const Problem& problem, const Options& options) {
  const int dimension = problem.space.dimension();
  if (absl::Status status = options.Check(dimension); !status.ok()) return status;
  return PlanInDomain(problem.space, options.Bytes(dimension),
                      [settings = problem.settings, options](const Domain& domain) {
                        return kMake(domain, settings, options);
                      });
}

}  // namespace ravine::engine

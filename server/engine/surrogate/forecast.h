#pragma once

#include <optional>
#include <span>

#include "ravine/engine/surrogate/evidence.h"
#include "ravine/engine/surrogate/surrogate.h"

namespace ravine::engine {

// What the surrogate expects of one quantity at settings that may not have been measured.
class Forecast {
 public:
  Forecast(const Space& space, const Evidence& evidence, Quantity quantity);

  // Without a model, as for very many variables, it expects the same everywhere.
  bool modelled() const { return model_.has_value(); }
  // In the quantity's own units. Only differences between two of these are to be relied on.
  double At(std::span<const double> setting) const;

 private:
  Cube cube_;
  std::optional<Surrogate> model_;
};

}  // namespace ravine::engine

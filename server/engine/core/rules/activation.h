#pragma once

#include <vector>

#include "absl/status/statusor.h"
#include "ravine/engine/core/rules/network.h"

namespace ravine::engine {

// What the `when` of a space's parameters comes to.
struct Activation {
  // Only the space's parameters and axes are read. Errors start with `parameter "name": `.
  static absl::StatusOr<Activation> Compile(const Space& space);

  Network network;                 // with the condition of each parameter that has one
  std::vector<int> parents_first;  // the parameters, each after those that its condition names
};

}  // namespace ravine::engine

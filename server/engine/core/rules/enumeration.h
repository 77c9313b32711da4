#pragma once

#include <optional>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "ravine/engine/core/rules/domains.h"

// Listing what the rules allow. Both functions spend what `domains` allows, and leave its ranges as
// they were.
namespace ravine::engine {

// The values of a discrete variable that narrowing cannot rule out, in rising order. There is no
// answer if they are more than `most`, or take too long to find.
std::optional<std::vector<double>> ListValues(Domains& domains, int variable, size_t most);

// The coordinates that are walked through, as the digits of an odometer.
struct Digits {
  const Space& space;
  std::span<const int> axes;  // parents first; the last changes fastest
  int resolution = 2;         // how many evenly spaced values a continuous axis has
};

enum class WalkEnd { kComplete, kStopped, kOutOfEffort };

// Moves `point` through the settings from its own on, and calls `visit` at each that narrowing
// cannot rule out, until that returns false. Unless the walk is complete, the point is left where
// it has got to. An inactive parameter stays at its first value, wherever narrowing can tell.
WalkEnd Walk(Domains& domains, const Digits& digits, std::span<double> point,
             absl::FunctionRef<bool()> visit);

}  // namespace ravine::engine

#pragma once

#include <memory>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// Keeps a method within its Allowance, once it has one. It learns what settings cost, and offers
// the method Prices. A proposal that is not likely to finish within what is left is held back.
std::unique_ptr<Optimizer> KeepWithinAllowance(const Problem& problem,
                                               std::unique_ptr<Optimizer> method);

inline Stop OutOfAllowance() {
  return {Stop::Cause::kSpent, "no further trial can finish within the limit"};
}

// Whether a cost fits in what is left, but for rounding.
inline bool Fits(double cost, double left) { return cost * (1 - 1e-9) <= left; }

}  // namespace ravine::engine

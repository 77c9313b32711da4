#pragma once

#include <span>
#include <vector>

#include "ravine/engine/numerics/random.h"
#include "ravine/engine/rules/formula.h"

namespace ravine::engine {

// Looks for a nearby point where a formula holds, with work that is bounded by its size. It
// projects, and mends what that leaves one variable at a time, as WalkSAT does (Selman, Kautz and
// Cohen 1994).
class Repairer {
 public:
  // The arguments must outlive it. `pinned` has a flag for each axis that must stay, or is empty.
  Repairer(const Space& space, const Formula& formula, int64_t terms,
           const std::vector<bool>& pinned, Random& random);

  // Returns whether it got there. The point is legal in the box either way.
  bool Repair(std::span<double> point);

 private:
  double Violation(std::span<const double> point) const;
  bool Movable(int axis) const;
  bool TryProjection(bool varied, std::span<double> point);
  void MoveOneVariable(std::span<double> point);
  std::vector<double> Candidates(const Valuation& at, const Formula& comparison, int axis);

  const Space& space_;
  const Formula& formula_;
  const int64_t terms_;
  const std::vector<bool>& pinned_;
  Random& random_;
};

// A value from the axis' prior.
double DrawValue(const Space& space, int axis, Random& random);

}  // namespace ravine::engine

#pragma once

#include <span>
#include <vector>

#include "ravine/engine/numerics/random.h"

namespace ravine::engine {

// A space as the continuous methods see it: each bounded variable runs over [-1, 1], and an
// unbounded one is measured from its start in units of its sigma. See encoding.h.
struct Domain {
  // With this many levels, a variable's steps are only a kind of rounding.
  static constexpr int kFineLevels = 1000;

  // All of [-1, 1]^dimension, continuous and with no start.
  static Domain Box(int dimension);

  int dimension() const { return static_cast<int>(lower.size()); }
  bool bounded(int variable) const { return lower[variable] == -1; }

  // The same with only these variables, in this order.
  Domain Select(std::span<const int> variables) const;

  // The factor on sigma beyond which a step only folds over the bounds; infinite without them.
  double LargestStep() const;

  // Where a restart begins: anywhere well inside the bounds, and near the start without them.
  std::vector<double> RandomStart(Random& random) const;

  // Moves each coordinate to the nearest legal value.
  void Clip(std::span<double> point) const;
  // Reflects each coordinate at the bounds until it is inside.
  void Mirror(std::span<double> point) const;
  // Like Mirror, but parabolic near the bounds, so that a smooth function stays smooth and an
  // optimum on a bound becomes an ordinary one. Unfold gives a preimage of a point inside.
  void Fold(std::span<double> point) const;
  void Unfold(std::span<double> point) const;

  std::vector<double> lower;  // -1, or minus infinity
  std::vector<double> upper;  // 1, or infinity
  std::vector<double> start;
  std::vector<double> sigma;  // a suitable first spread
  std::vector<double> grain;  // the mean width of a level, or 0 if continuous
  // The user gave a start. If not, a method may begin anywhere.
  bool has_start = false;
};

}  // namespace ravine::engine

#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ravine/engine/archive.h"
#include "ravine/engine/space.h"

namespace ravine::engine {

// An axis' value at a level of a lattice, and the first level whose value is at least `value`.
double LatticeValue(const Axis& axis, int resolution, int64_t level);
int64_t LatticeLevel(const Axis& axis, int resolution, double value);

// Walks once through every distinct setting of a bounded space, with `resolution` evenly spaced
// values for each continuous axis. The last parameter changes fastest.
class Lattice {
 public:
  explicit Lattice(Space space, int resolution = 2);

  // How many settings there are, or `limit` if more.
  static int64_t Count(const Space& space, int resolution, int64_t limit);

  bool done() const { return done_; }
  std::span<const double> point() const { return point_; }
  void Next();
  // Goes on to the first point from here that the space's rules allow, and returns whether it rests
  // on one. It may stop short of that after `effort` steps, as counted by Rules::Walk.
  bool SkipBroken(int64_t effort);
  void End() { done_ = true; }

  void Serialize(Archive& archive) { archive(levels_, point_, done_); }

 private:
  void Set(int index, int64_t level);

  Space space_;
  int resolution_;
  std::vector<int64_t> levels_;
  std::vector<double> point_;
  bool done_ = false;
};

}  // namespace ravine::engine

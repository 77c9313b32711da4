#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "ravine/engine/archive.h"
#include "ravine/engine/space.h"

namespace ravine::engine {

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

#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace ravine::engine {

// The Sobol sequence on Joe and Kuo's direction numbers (Boost's table), with a nested scramble, so
// that each seed gives another sequence that is just as even. Immutable.
class SobolSequence {
 public:
  static constexpr int kMaxDimension = 3667;

  SobolSequence(int dimension, uint64_t seed);

  // Writes the point with this index, in (0, 1).
  void Point(uint32_t index, std::span<double> unit) const;

 private:
  std::vector<uint32_t> directions_;  // a row of `dimension` for each bit of the index
  std::vector<uint64_t> keys_;
};

}  // namespace ravine::engine

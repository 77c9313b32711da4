#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <utility>

#include "ravine/engine/archive.h"

namespace ravine::engine {

// xoshiro256++ (Blackman and Vigna) with our own distributions: the standard library's differ
// between implementations and hide state that a snapshot would miss.
class Random {
 public:
  Random() : Random(0) {}
  // Different streams of one seed are independent. For parallel work, draw one seed with Bits() and
  // give each piece its index as the stream.
  explicit Random(uint64_t seed, uint64_t stream = 0);

  uint64_t Bits() {
    const uint64_t result = std::rotl(a_ + d_, 23) + a_;
    const uint64_t shifted = b_ << 17;
    c_ ^= a_;
    d_ ^= b_;
    b_ ^= c_;
    a_ ^= d_;
    c_ ^= shifted;
    d_ = std::rotl(d_, 45);
    return result;
  }

  double Uniform() { return static_cast<double>(Bits() >> 11) * 0x1p-53; }  // in [0, 1)
  double Uniform(double lower, double upper) { return lower + (upper - lower) * Uniform(); }
  // In [0, bound), with a bias under bound / 2^64.
  int64_t Below(int64_t bound) {
    return static_cast<int64_t>((static_cast<__uint128_t>(Bits()) * bound) >> 64);
  }
  double Normal();

  // Vectorised, and far faster than a loop from some dozens of numbers up. The normals have single
  // precision, even as doubles.
  void FillNormal(std::span<float> out);
  void FillNormal(std::span<double> out);
  // Student's t with this many degrees of freedom (over 2), scaled to variance 1.
  void FillStudent(double freedom, std::span<float> out);
  // Random signs at a share `density` of the places and zeros elsewhere, scaled to variance 1.
  void FillSigns(double density, std::span<float> out);

  template <typename Sequence>
  void Shuffle(Sequence& items) {
    for (int64_t i = std::ssize(items) - 1; i > 0; --i) std::swap(items[i], items[Below(i + 1)]);
  }

  void Serialize(Archive& archive) { archive(a_, b_, c_, d_); }

 private:
  uint64_t a_;
  uint64_t b_;
  uint64_t c_;
  uint64_t d_;
};

}  // namespace ravine::engine

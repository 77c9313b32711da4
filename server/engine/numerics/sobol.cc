#include "ravine/engine/numerics/sobol.h"

#include <bit>
#include <boost/random/sobol.hpp>

#include "ravine/engine/numerics/random.h"

namespace ravine::engine {
namespace {

constexpr int kBits = 32;
static_assert(SobolSequence::kMaxDimension <= boost::random::default_sobol_table::max_dimension);

// Owen's scramble: each digit is flipped by a hash of the digits above it.
uint32_t Scramble(uint32_t digits, uint64_t key) {
  uint32_t flips = 0;
  for (int bit = 0; bit < kBits; ++bit) {
    const uint64_t prefix = ((uint64_t{1} << kBits) | digits) >> (bit + 1);
    uint64_t hash = (prefix + key) * 0x9E3779B97F4A7C15;
    hash = (hash ^ (hash >> 32)) * 0xBF58476D1CE4E5B9;
    flips |= static_cast<uint32_t>(hash >> 63) << bit;
  }
  return digits ^ flips;
}

}  // namespace

SobolSequence::SobolSequence(int dimension, uint64_t seed) : keys_(dimension) {
  // Boost's engine skips the origin and counts in Gray code, so its point number 2^(b + 1) - 2 is
  // the direction number of bit b alone.
  boost::random::sobol_engine<uint64_t, kBits + 1> engine(dimension);
  for (int bit = 0; bit < kBits; ++bit) {
    engine.seed((uint64_t{2} << bit) - 2);
    for (int i = 0; i < dimension; ++i) directions_.push_back(static_cast<uint32_t>(engine() >> 1));
  }
  Random random(seed);
  for (uint64_t& key : keys_) key = random.Bits();
}

void SobolSequence::Point(uint32_t index, std::span<double> unit) const {
  for (size_t i = 0; i < keys_.size(); ++i) {
    uint32_t digits = 0;
    for (uint32_t rest = index; rest != 0; rest &= rest - 1) {
      digits ^= directions_[std::countr_zero(rest) * keys_.size() + i];
    }
    unit[i] = (Scramble(digits, keys_[i]) + 0.5) * 0x1p-32;
  }
}

}  // namespace ravine::engine

#include "ravine/engine/numerics/random_kernels.h"

#include <Eigen/Core>
#include <cstring>
#include <numbers>

namespace ravine::engine {
namespace {

constexpr int kLanes = 16;
constexpr int kChunk = 4 * kLanes;

// Sixteen xoshiro128++ generators (Blackman and Vigna) side by side. The lane count is fixed, so
// the bits are the same on every instruction set.
class Lanes {
 public:
  explicit Lanes(uint64_t key) {
    for (Words& words : state_) {
      for (int lane = 0; lane < kLanes; ++lane) {
        key += 0x9E3779B97F4A7C15;  // SplitMix64
        uint64_t mixed = (key ^ (key >> 30)) * 0xBF58476D1CE4E5B9;
        mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
        words[lane] = static_cast<uint32_t>(mixed >> 32);
      }
    }
  }

  // Writes the next sixteen words.
  void Next(int32_t* out) {
    auto& [a, b, c, d] = state_;
    const Words sum = a + d;
    const Words result = ((sum << 7) | (sum >> 25)) + a;
    const Words shifted = b << 9;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = (d << 11) | (d >> 21);
    std::memcpy(out, &result, sizeof result);
  }

 private:
  using Words = uint32_t __attribute__((vector_size(kLanes * sizeof(uint32_t))));
  Words state_[4];  // NOLINT(modernize-avoid-c-arrays): std::array drops the vector attribute
};

using Floats = Eigen::Array<float, kChunk, 1>;
using Integers = Eigen::Array<int32_t, kChunk, 1>;

inline Integers NextChunk(Lanes& lanes) {
  Integers bits;
  for (int i = 0; i < kChunk; i += kLanes) lanes.Next(bits.data() + i);
  return bits;
}

// In (-1, 1). Evaluated by itself: a cast inside an Eigen expression keeps all of it scalar.
inline Floats Uniforms(Lanes& lanes) { return (NextChunk(lanes).cast<float>() + 0.5F) * 0x1p-31F; }

// The functions below are series over a known range. Eigen's, which take any argument, cost twice
// as much.

// -2 ln |U|. With 31 bits for U, normal tails reach 6.6 standard deviations.
inline float SquaredRadius(float uniform) {
  // |U| = m 2^e with m within a factor of √2 of 1, and ln m = 2 artanh s.
  const auto bits = __builtin_bit_cast(int32_t, __builtin_fabsf(uniform));
  const int32_t exponent =
      (bits - __builtin_bit_cast(int32_t, 1 / std::numbers::sqrt2_v<float>)) >> 23;
  const auto mantissa = __builtin_bit_cast(float, bits - (exponent << 23));
  const float s = (mantissa - 1) / (mantissa + 1);
  const float square = s * s;
  return -2 * std::numbers::ln2_v<float> * static_cast<float>(exponent) -
         s * (4 + square * (4.0F / 3 + square * (4.0F / 5 + square * (4.0F / 7))));
}

constexpr float Factorial(int n) { return n == 0 ? 1 : static_cast<float>(n) * Factorial(n - 1); }

// Taylor's series from this power on, over that power: from 0 a cosine, and from 1 a sine.
template <int kPower>
inline float Taylor(float square) {
  constexpr int kLastPower = 11;  // for single precision within a right angle
  constexpr float kFactor = 1 / Factorial(kPower);
  if constexpr (kPower < kLastPower) return kFactor - square * Taylor<kPower + 2>(square);
  return kFactor;
}

// Half of the circle. The sign of the radius, which is that of its uniform, gives the other half.
inline Floats Angles(Lanes& lanes) { return Uniforms(lanes) * (std::numbers::pi_v<float> / 2); }

// Moves as much of `chunk` to `out` as is still wanted.
template <typename T>
inline void Emit(const Floats& chunk, T*& out, size_t& count) {
  const size_t taken = count < kChunk ? count : kChunk;
  if (taken == kChunk) {
    Eigen::Map<Eigen::Array<T, kChunk, 1>> whole(out);
    whole = chunk.cast<T>();
  } else {
    for (size_t i = 0; i < taken; ++i) out[i] = chunk.data()[i];
  }
  out += taken;
  count -= taken;
}

// Box and Muller's transform.
template <typename T>
[[gnu::flatten]] void Normal(uint64_t key, T* out, size_t count) {
  Lanes lanes(key);
  while (count > 0) {
    const Floats uniforms = Uniforms(lanes);
    const Floats angles = Angles(lanes);
    Floats first;
    Floats second;
    for (int i = 0; i < kChunk; ++i) {
      const float radius =
          __builtin_copysignf(__builtin_sqrtf(SquaredRadius(uniforms[i])), uniforms[i]);
      first[i] = radius * Taylor<0>(angles[i] * angles[i]);
      second[i] = radius * angles[i] * Taylor<1>(angles[i] * angles[i]);
    }
    Emit(first, out, count);
    Emit(second, out, count);
  }
}

// Bailey's polar form (1994). The sine would give a second t, but not an independent one.
[[gnu::flatten]] void Student(uint64_t key, float freedom, float* out, size_t count) {
  Lanes lanes(key);
  while (count > 0) {
    const Floats uniforms = Uniforms(lanes);
    const Floats angles = Angles(lanes);
    Floats exponents;
    Floats cosines;
    for (int i = 0; i < kChunk; ++i) {
      exponents[i] = SquaredRadius(uniforms[i]) * (1 / freedom);
      cosines[i] = __builtin_copysignf(Taylor<0>(angles[i] * angles[i]), uniforms[i]);
    }
    Emit(((freedom - 2) * (exponents.exp() - 1)).sqrt() * cosines, out, count);
  }
}

void Signs(uint64_t key, double density, float* out, size_t count) {
  const auto size = static_cast<float>(__builtin_sqrt(1 / density));
  const auto threshold = static_cast<int32_t>((1 - density) * 0x1p31);
  Lanes lanes(key);
  while (count > 0) {
    const Integers bits = NextChunk(lanes);
    Floats signs;
    for (int i = 0; i < kChunk; ++i) {
      const float negative = bits.data()[i] < -threshold ? -size : 0;
      signs.data()[i] = bits.data()[i] >= threshold ? size : negative;
    }
    Emit(signs, out, count);
  }
}

}  // namespace

const RandomKernels& RAVINE_ISA::GetRandomKernels() {
  static constexpr RandomKernels kTable{Normal<float>, Normal<double>, Student, Signs};
  return kTable;
}

}  // namespace ravine::engine

#include "ravine/engine/numerics/random_kernels.h"

#include <Eigen/Core>
#include <cstring>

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

// -2 ln U. With 31 bits for U, normal tails reach 6.6 standard deviations.
inline Floats SquaredRadii(Lanes& lanes) { return (-2 * Uniforms(lanes).abs().log()).max(0); }

inline Floats Angles(Lanes& lanes) { return Uniforms(lanes) * static_cast<float>(EIGEN_PI); }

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
    const Floats radii = SquaredRadii(lanes).sqrt();
    const Floats angles = Angles(lanes);
    Emit(radii * angles.cos(), out, count);
    Emit(radii * angles.sin(), out, count);
  }
}

// Bailey's polar form (1994). The sine would give a second t, but not an independent one.
[[gnu::flatten]] void Student(uint64_t key, float freedom, float* out, size_t count) {
  Lanes lanes(key);
  while (count > 0) {
    const Floats radii = ((freedom - 2) * ((SquaredRadii(lanes) * (1 / freedom)).exp() - 1)).sqrt();
    Emit(radii * Angles(lanes).cos(), out, count);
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

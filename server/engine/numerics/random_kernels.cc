#include "ravine/engine/numerics/random_kernels.h"

#include <Eigen/Core>
#include <cstring>

namespace ravine::engine {
namespace {

constexpr int kLanes = 16;
constexpr int kPairs = 4 * kLanes;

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

  // Writes the first `count` of the next sixteen words.
  void Next(void* out, size_t count = kLanes) {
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
    std::memcpy(out, &result, count * sizeof(uint32_t));
  }

 private:
  using Words = uint32_t __attribute__((vector_size(kLanes * sizeof(uint32_t))));
  Words state_[4];  // NOLINT(modernize-avoid-c-arrays): std::array drops the vector attribute
};

void Bits(uint64_t key, uint32_t* out, size_t count) {
  Lanes lanes(key);
  for (; count >= kLanes; count -= kLanes, out += kLanes) lanes.Next(out);
  if (count > 0) lanes.Next(out, count);
}

// Box and Muller's transform, in single precision. With 31 bits for the radius, the tails reach 6.6
// standard deviations.
template <typename T>
void Normal(uint64_t key, T* out, size_t count) {
  using Floats = Eigen::Array<float, kPairs, 1>;
  Lanes lanes(key);
  Eigen::Array<int32_t, kPairs, 2> bits;
  Eigen::Array<float, 2 * kPairs, 1> normals;
  while (count > 0) {
    for (int i = 0; i < 2 * kPairs; i += kLanes) lanes.Next(bits.data() + i);
    const Floats uniform = (bits.col(0).cast<float>().abs() + 0.5F) * 0x1p-31F;
    const Floats radius = (-2 * uniform.log()).max(0).sqrt();
    const Floats angle = bits.col(1).cast<float>() * (static_cast<float>(EIGEN_PI) * 0x1p-31F);
    normals.head<kPairs>() = radius * angle.cos();
    normals.tail<kPairs>() = radius * angle.sin();
    const size_t taken = count < normals.size() ? count : normals.size();
    for (size_t i = 0; i < taken; ++i) out[i] = normals.data()[i];
    out += taken;
    count -= taken;
  }
}

}  // namespace

const RandomKernels& RAVINE_ISA::GetRandomKernels() {
  static constexpr RandomKernels kTable{Bits, Normal<float>, Normal<double>};
  return kTable;
}

}  // namespace ravine::engine

#include "ravine/engine/numerics/random.h"

#include <cmath>

#include "ravine/engine/numerics/random_kernels.h"

namespace ravine::engine {
namespace {

uint64_t SplitMix(uint64_t& state) {
  state += 0x9E3779B97F4A7C15;
  uint64_t mixed = (state ^ (state >> 30)) * 0xBF58476D1CE4E5B9;
  mixed = (mixed ^ (mixed >> 27)) * 0x94D049BB133111EB;
  return mixed ^ (mixed >> 31);
}

}  // namespace

Random::Random(uint64_t seed, uint64_t stream) {
  uint64_t state = SplitMix(seed) + stream;
  state = SplitMix(state);
  a_ = SplitMix(state);
  b_ = SplitMix(state);
  c_ = SplitMix(state);
  d_ = SplitMix(state);
}

// Marsaglia's polar method. The second number is dropped to keep the state to four words.
double Random::Normal() {
  while (true) {
    const double x = Uniform(-1, 1);
    const double y = Uniform(-1, 1);
    const double square = x * x + y * y;
    if (square > 0 && square < 1) return x * std::sqrt(-2 * std::log(square) / square);
  }
}

void Random::FillStudent(double freedom, std::span<float> out) {
  ActiveRandomKernels().student(Bits(), static_cast<float>(freedom), out.data(), out.size());
}

void Random::FillSigns(double density, std::span<float> out) {
  ActiveRandomKernels().signs(Bits(), density, out.data(), out.size());
}

void Random::FillNormal(std::span<float> out) {
  ActiveRandomKernels().normal_float(Bits(), out.data(), out.size());
}

void Random::FillNormal(std::span<double> out) {
  ActiveRandomKernels().normal_double(Bits(), out.data(), out.size());
}

}  // namespace ravine::engine

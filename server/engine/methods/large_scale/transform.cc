#include "ravine/engine/methods/large_scale/transform.h"

#include <array>
#include <cmath>
#include <numbers>

namespace ravine::engine {

std::span<const Transform> Transform::Candidates() {
  using std::numbers::ln10;
  // Roots; logarithms to the usual bases, of the sum or of its square root; and decibels.
  static constexpr auto kCandidates = std::to_array<Transform>({{},
                                                                {.power = 2},
                                                                {.power = 3},
                                                                {.power = 4},
                                                                {.rate = 1},
                                                                {.rate = 2},
                                                                {.rate = std::numbers::ln2},
                                                                {.rate = ln10},
                                                                {.rate = 2 * ln10},
                                                                {.rate = ln10 / 10},
                                                                {.rate = ln10 / 20}});
  return kCandidates;
}

double Transform::operator()(double value) const {
  if (rate != 0) return std::exp(rate * value);
  return power == 1 ? value : std::copysign(std::pow(std::abs(value), power), value);
}

double Transform::Rounding(double value, double rounding) const {
  return rounding *
         (rate != 0 ? rate * (*this)(value) : power * std::pow(std::abs(value), power - 1));
}

}  // namespace ravine::engine

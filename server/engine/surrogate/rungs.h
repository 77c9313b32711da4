#pragma once

#include <bit>
#include <cstdint>
#include <span>
#include <utility>

// A rung is a stage of a learning curve at which settings are compared.
namespace ravine::engine {

// For a program that reports as it runs. A rung holds its first value in each doubling of the step.
inline int RungOfStep(int64_t step) {
  return static_cast<int>(std::bit_width(static_cast<uint64_t>(step)));
}

// How well the order of some settings on one rung foretells that on a later one, from -1 to 1. Each
// pair is one setting's values on the two, the latest pair last. With few, it is near a half.
double Agreement(std::span<const std::pair<double, double>> pairs);

// A rung with less than this is not worth judging by. Only the better settings go on, which hides
// much of the agreement, so it is low.
inline constexpr double kLeastAgreement = 0.1;

}  // namespace ravine::engine

#pragma once

#include <span>

#include "ravine/engine/archive.h"

namespace ravine::engine {

// Undoes a root or a logarithm that was taken of a sum, as in an RMS error or in decibels. That
// changes no ranking, but makes every variable interact with every other.
struct Transform {
  // The identity, and then those that programs commonly need.
  static std::span<const Transform> Candidates();

  double operator()(double value) const;
  // How far the result moves when `value` moves by `rounding`.
  double Rounding(double value, double rounding) const;

  bool operator==(const Transform&) const = default;
  void Serialize(Archive& archive) { archive(power, rate); }

  double power = 1;
  double rate = 0;  // if not 0, the result is exp(rate · value) instead
};

}  // namespace ravine::engine

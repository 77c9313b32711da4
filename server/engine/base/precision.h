#pragma once

#include <limits>
#include <vector>

#include "ravine/engine/archive.h"

namespace ravine::engine {

// How finely a function's values are given. A program may calculate in single precision, or print
// six digits or three decimals, and all its values then lie on a grid. This keeps the coarsest such
// grid that holds every value so far; the order of the values does not matter.
class Precision {
 public:
  void Note(double value);
  // Rounding that leaves no such trace, as a share of the value.
  void set_noise(double share) { noise_ = share; }
  // Whether that is far more than a long sum would have.
  bool noisy() const { return noise_ > kMostRoundingOfSums; }

  // About how far rounding can move a value of this size.
  double Rounding(double value) const;
  // The same had it been calculated and given in double precision.
  static double DoubleRounding(double value);
  // Whether values fit single precision, in which case the program may round its input too.
  bool single() const { return bits_ > 0 && bits_ <= std::numeric_limits<float>::digits; }

  void Serialize(Archive& archive) { archive(bits_, digits_, last_bit_, last_digit_, noise_); }

 private:
  static constexpr double kMostRoundingOfSums = 1e-12;

  // The most significant places in one value, and the worth of the finest place in any.
  int bits_ = 0;
  int digits_ = 0;
  double last_bit_ = std::numeric_limits<double>::infinity();
  double last_digit_ = std::numeric_limits<double>::infinity();
  double noise_ = 0;
};

// How far noise, or rounding of any kind, moves the values of a smooth function at seven or more
// even steps along a short line (Moré and Wild 2011).
double NoiseAlong(std::vector<double> line);

}  // namespace ravine::engine

#pragma once

#include <vector>

#include "ravine/engine/numerics/random.h"
#include "ravine/engine/space.h"

namespace ravine::engine {

// A coordinate that rules or conditions name, with the values that it can take.
class Variable {
 public:
  Variable(const Space& space, int index);

  int index() const { return index_; }  // in a point
  const Axis& axis() const { return axis_; }
  bool discrete() const { return axis_.discrete(); }

  // Leaves a discrete variable only these values, in rising order.
  void Restrict(std::vector<double> values);

  // A discrete variable's nearest value on that side, or an infinity if there is none.
  double AtOrAbove(double value) const;
  double AtOrBelow(double value) const;
  // The nearest value that the axis has.
  double Nearest(double value) const;

  // As for an Axis, which must be bounded, but over the values that are left.
  double FromUnit(double unit) const;
  double ToUnit(double value) const;
  // The prior's probability of a discrete variable's value.
  double Probability(double value) const;

  // The part of the unit interval that two of its values span, with their cells.
  std::pair<double, double> Units(double low, double high) const;

  // A value from the prior, between two values that it can take.
  double Draw(double low, double high, Random& random) const;
  double Draw(Random& random) const { return Draw(axis_.lower, axis_.upper, random); }

  // What a step across the whole axis comes to at this value.
  double Width(double value) const;

 private:
  size_t Place(double value) const;

  int index_;
  Axis axis_;
  double centre_ = 0;  // of an unbounded one's prior
  double sigma_ = 1;
  std::vector<double> values_;  // empty unless it is restricted
  std::vector<double> edges_;   // of those values' cells in the unit interval
};

}  // namespace ravine::engine

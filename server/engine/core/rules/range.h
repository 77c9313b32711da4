#pragma once

#include <cmath>
#include <utility>

#include "ravine/engine/core/rules/network.h"

// Interval arithmetic. Rounding to nearest never reverses an order, so the ends of a result are
// exact for what an evaluation computes. Inverting an operation is not exact, and leaves some
// slack.
namespace ravine::engine {

// The values that a node may still have. The default is all of them.
struct Range {
  bool operator==(const Range&) const = default;

  bool empty() const { return !(low <= high); }  // it has no number, though it may be undefined
  bool fixed() const { return low == high && !may_be_undefined; }
  bool finite() const { return std::isfinite(low) && std::isfinite(high); }
  bool Contains(double value) const { return low <= value && value <= high; }

  double low = -INFINITY;
  double high = INFINITY;
  bool may_be_undefined = false;  // as a logarithm of a negative number is
  bool may_be_active = true;
  bool may_be_inactive = false;
};

// The slack for one rounded operation, as a share of the numbers in it.
inline constexpr double kRoundingSlack = 1e-15;

// The results of an operation of one or two operands, neither of which is empty.
Range Image(Node::Kind kind, const Range& a, const Range& b);

// What each operand must lie in, for the result to be defined and within `result`.
std::pair<Range, Range> Preimage(Node::Kind kind, const Range& result, const Range& a,
                                 const Range& b);

}  // namespace ravine::engine

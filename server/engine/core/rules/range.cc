#include "ravine/engine/core/rules/range.h"

#include <algorithm>
#include <limits>

#include "ravine/engine/core/rules/valuation.h"

namespace ravine::engine {
namespace {

using enum Node::Kind;

constexpr Range kAnything = {.may_be_undefined = true};
constexpr Range kUndefinedOnly = {INFINITY, -INFINITY, true};
constexpr double kAboveZero = std::numeric_limits<double>::denorm_min();
constexpr double kPowerSlack =
    1e-12;  // an exponent's rounding grows with the logarithm of the base

// For an operation that is monotonic in each operand over these ranges.
Range Corners(Node::Kind kind, const Range& a, const Range& b) {
  Range hull = {INFINITY, -INFINITY};
  for (const double x : {a.low, a.high}) {
    for (const double y : {b.low, b.high}) {
      const double corner = Apply(kind, x, y);
      if (std::isnan(corner)) return kAnything;
      hull = {std::min(hull.low, corner), std::max(hull.high, corner)};
    }
  }
  return hull;
}

Range Widened(const Range& range, double share = kRoundingSlack) {
  const auto slack = [&](double end) { return std::isfinite(end) ? share * std::abs(end) : 0; };
  return {range.low - slack(range.low), range.high + slack(range.high)};
}

// Less zero, where that is one of its ends.
Range WithoutZero(Range range) {
  if (range.low == 0) range.low = kAboveZero;
  if (range.high == 0) range.high = -kAboveZero;
  return range;
}

Range Magnitudes(const Range& a) {
  return {std::max({a.low, -a.high, 0.0}), std::max(-a.low, a.high)};
}

// The numbers of `a` whose magnitude lies in `sizes`.
Range WithMagnitude(const Range& sizes, const Range& a) {
  return {a.low > -sizes.low ? sizes.low : -sizes.high,
          a.high < sizes.low ? -sizes.low : sizes.high};
}

// The x for which x times some factor is some product.
Range Cofactor(const Range& product, const Range& factor) {
  if (product.Contains(0) && factor.Contains(0)) return {};
  const Range divisor = WithoutZero(factor);
  return divisor.empty() || divisor.Contains(0) ? Range()
                                                : Widened(Corners(kDivide, product, divisor));
}

Range Quotient(Node::Kind kind, const Range& a, const Range& b) {
  const Range divisor = WithoutZero(b);
  if (divisor.empty()) return kUndefinedOnly;
  if (divisor.Contains(0)) return kAnything;
  Range quotient = Corners(kind, a, divisor);
  quotient.may_be_undefined |= b.Contains(0);
  return quotient;
}

Range Remainder(const Range& a, const Range& b) {
  if (!a.finite() || !b.finite()) return kAnything;
  const Range whole = Quotient(kFloorDivide, a, b);
  if (whole.fixed()) {
    const Range taken = Corners(kMultiply, b, whole);
    return {a.low - taken.high, a.high - taken.low};
  }
  const double slack = kRoundingSlack * (Magnitudes(a).high + Magnitudes(b).high);
  return {std::min(b.low, 0.0) - slack, std::max(b.high, 0.0) + slack, b.Contains(0)};
}

bool IsEven(const Range& exponent) { return exponent.fixed() && std::fmod(exponent.low, 2) == 0; }

Range Powers(const Range& a, const Range& b) {
  if (IsEven(b)) return Widened(Corners(kPower, Magnitudes(a), b));
  const bool odd = b.fixed() && b.low > 0 && b.low == std::round(b.low);
  // A base of -0 gives an infinity of either sign.
  if (odd || a.low > 0 || (a.low == 0 && b.low >= 0)) return Widened(Corners(kPower, a, b));
  return kAnything;
}

// As a = quotient × b + remainder, with a whole quotient. That is what lets a search jump from one
// divisor or multiple to the next.
std::pair<Range, Range> RemainderPreimage(const Range& remainder, const Range& a, const Range& b) {
  if (!a.finite() || !b.finite() || !remainder.finite()) return {{}, WithoutZero(b)};
  const double slack = kRoundingSlack * (Magnitudes(a).high + Magnitudes(remainder).high);
  const Range multiple = {a.low - remainder.high - slack, a.high - remainder.low + slack};
  const Range fractions = Cofactor(multiple, b);
  const Range quotient = {std::ceil(fractions.low), std::floor(fractions.high)};
  if (quotient.empty()) return {quotient, {}};
  if (!quotient.finite()) return {{}, WithoutZero(b)};
  const Range product = Widened(Corners(kMultiply, quotient, b));
  return {{product.low + remainder.low - slack, product.high + remainder.high + slack},
          Cofactor(multiple, quotient)};
}

std::pair<Range, Range> PowerPreimage(const Range& power, const Range& a, const Range& b) {
  const Range positive = {std::max(power.low, 0.0), power.high};
  if (positive.empty() || !power.finite()) return {};
  if (a.fixed() && a.low > 1 && positive.low > 0) {
    const Range logs = {std::log(positive.low) - kPowerSlack,
                        std::log(positive.high) + kPowerSlack};
    return {{}, Cofactor(logs, {std::log(a.low), std::log(a.low)})};
  }
  if (!b.fixed() || b.low <= 0 || (a.low < 0 && !IsEven(b))) return {};
  // A small base's power is rounded to zero.
  const Range raised = {positive.low, std::max(positive.high, std::numeric_limits<double>::min())};
  return {WithMagnitude(Widened(Corners(kPower, raised, {1 / b.low, 1 / b.low}), kPowerSlack), a),
          {}};
}

}  // namespace

Range Image(Node::Kind kind, const Range& a, const Range& b) {
  if (a.low == a.high && b.low == b.high && (a.low != 0 || kind != kPower)) {
    const double value = Apply(kind, a.low, b.low);
    return std::isnan(value) ? kUndefinedOnly : Range{value, value};
  }
  switch (kind) {
    case kMultiply:
      return a.finite() && b.finite() ? Corners(kind, a, b) : kAnything;
    case kDivide:
    case kFloorDivide:
      return Quotient(kind, a, b);
    case kModulo:
      return Remainder(a, b);
    case kPower:
      return Powers(a, b);
    case kAbs:
      return Magnitudes(a);
    case kSqrt:
    case kLog:
      if (a.high < 0) return kUndefinedOnly;
      return {Apply(kind, std::max(a.low, 0.0), 0), Apply(kind, a.high, 0), a.low < 0};
    case kNegate:
      return {-a.high, -a.low};
    default:
      return {std::exp(a.low), std::exp(a.high)};
  }
}

std::pair<Range, Range> Preimage(Node::Kind kind, const Range& result, const Range& a,
                                 const Range& b) {
  switch (kind) {
    case kNegate:
      return {{-result.high, -result.low}, {}};
    case kMultiply:
      return {Cofactor(result, b), Cofactor(result, a)};
    case kDivide:
    case kFloorDivide: {
      const Range quotient = Widened({result.low, result.high + (kind == kDivide ? 0 : 1)});
      if (!quotient.finite() || !b.finite()) return {{}, WithoutZero(b)};
      return {Widened(Corners(kMultiply, quotient, b)), Cofactor(a, quotient)};
    }
    case kModulo:
      return RemainderPreimage(result, a, b);
    case kPower:
      return PowerPreimage(result, a, b);
    case kAbs:
      return {WithMagnitude(result, a), {}};
    case kSqrt:
      return {Widened({result.low * result.low, result.high * result.high}), {}};
    case kLog:
      return {Widened({std::exp(result.low), std::exp(result.high)}, kPowerSlack), {}};
    default: {
      // Past these, the exponential is rounded to zero or infinity.
      const Range exact = {std::numeric_limits<double>::min(), std::numeric_limits<double>::max()};
      return {{result.low < exact.low ? -INFINITY
                                      : std::log(std::min(result.low, exact.high)) - kPowerSlack,
               std::log(std::max(result.high, exact.low)) + kPowerSlack},
              {}};
    }
  }
}

}  // namespace ravine::engine

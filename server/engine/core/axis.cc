#include <algorithm>
#include <cmath>

#include "ravine/engine/space.h"

namespace ravine::engine {
namespace {

struct Interval {
  double low;
  double high;
};

// The logarithms of the ends. The first and last level get whole cells, like the others.
Interval LogRange(const Axis& axis) {
  return {std::log(std::max(axis.lower - axis.step / 2, axis.discrete() ? axis.lower / 2 : 0)),
          std::log(axis.upper + axis.step / 2)};
}

}  // namespace

double Axis::ValueAt(int64_t level) const {
  const auto steps = static_cast<double>(level);
  if (decimal_scale == 0) return std::min(lower + steps * step, upper);
  return (std::round(lower * decimal_scale) + steps * std::round(step * decimal_scale)) /
         decimal_scale;
}

int64_t Axis::LevelOf(double value) const {
  return static_cast<int64_t>(
      std::clamp(std::round((value - lower) / step), 0.0, static_cast<double>(levels - 1)));
}

double Axis::FromUnit(double unit) const {
  unit = unit > 0 ? std::min(unit, 1.0) : 0;  // NaN too becomes 0
  if (log) {
    if (unit == 0 || unit == 1) return unit == 0 ? lower : upper;
    const Interval range = LogRange(*this);
    const double value = std::exp(std::lerp(range.low, range.high, unit));
    return discrete() ? ValueAt(LevelOf(value)) : std::clamp(value, lower, upper);
  }
  if (!discrete()) return std::lerp(lower, upper, unit);
  return ValueAt(std::min(static_cast<int64_t>(unit * static_cast<double>(levels)), levels - 1));
}

double Axis::ToUnit(double value) const {
  if (lower == upper) return 0.5;
  if (log) {
    const Interval range = LogRange(*this);
    return (std::log(value) - range.low) / (range.high - range.low);
  }
  if (!discrete()) return (value - lower) / (upper - lower);
  return (static_cast<double>(LevelOf(value)) + 0.5) / static_cast<double>(levels);
}

bool Axis::Contains(double value) const {
  if (!std::isfinite(value)) return false;
  // Other tools write 0.30000000000000004 for the third step of 0.1.
  if (discrete()) return std::abs(ValueAt(LevelOf(value)) - value) <= 1e-9 * step;
  return value >= lower && value <= upper;
}

}  // namespace ravine::engine

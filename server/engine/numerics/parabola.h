#pragma once

#include <cmath>
#include <optional>

namespace ravine::engine {

struct Sample1d {
  double place;
  double value;
};

// The lowest point of the parabola through three samples in order of place, if it opens upwards.
inline std::optional<Sample1d> ParabolaVertex(Sample1d a, Sample1d b, Sample1d c) {
  const double left = (b.value - a.value) / (b.place - a.place);
  const double right = (c.value - b.value) / (c.place - b.place);
  const double curvature = (right - left) / (c.place - a.place);
  const double slope = left + curvature * (b.place - a.place);  // at b
  const double shift = -slope / (2 * curvature);
  const double value = b.value + slope * shift / 2;
  if (!(curvature > 0 && std::isfinite(curvature) && std::isfinite(value))) return std::nullopt;
  return Sample1d{b.place + shift, value};
}

}  // namespace ravine::engine

#include "ravine/engine/methods/large_scale/kink_watch.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "ravine/engine/numerics/random.h"

namespace ravine::engine {
namespace {

constexpr int kStretch = 25;         // iterations
constexpr double kSlowDecay = 0.1;   // of the last stretch's gain; a converging descent has less
constexpr double kWideProbe = 0.01;  // long enough to cross kinks, and too short for ripples
constexpr double kNarrowing = 10;

}  // namespace

bool KinkWatch::Due(double value) {
  if (iterations_++ % kStretch != 0) return false;
  const double gain = std::exchange(value_, value) - value;
  return iterations_ > 1 && gain > kSlowDecay * std::exchange(gain_, gain);
}

// A bound would look like a kink, so variables near one stay.
void KinkWatch::MoveToProbe(const Domain& domain, int probe, std::span<double> point) {
  const double widest = kWideProbe / std::sqrt(domain.dimension());
  const double offset = (probe % 2 == 0 ? widest : -widest) / (probe < 2 ? 1 : kNarrowing);
  Random signs;
  for (int i = 0; i < domain.dimension(); ++i) {
    const double sign = signs.Below(2) == 0 ? 1 : -1;
    if (domain.grain[i] == 0 && std::abs(point[i]) + widest <= domain.upper[i])
      point[i] += sign * offset;
  }
}

bool KinkWatch::ShowKinks(std::span<const double> probed, double centre, double rounding) {
  constexpr double kSharper = 1.5;
  constexpr double kRoundings = 50;  // in a second difference of long sums
  const double wide = probed[0] + probed[1] - 2 * centre;
  const double narrow = kNarrowing * kNarrowing * (probed[2] + probed[3] - 2 * centre);
  // With no tilt at all, the point is at the bottom of a cusp, and there is nothing left to gain.
  constexpr double kLeastTilt = 1e-4;
  const bool tilted = std::abs(probed[0] - probed[1]) > kLeastTilt * std::abs(wide);
  return tilted && std::isfinite(narrow) &&
         narrow > kSharper * std::abs(wide) + kNarrowing * kNarrowing * kRoundings * rounding;
}

}  // namespace ravine::engine

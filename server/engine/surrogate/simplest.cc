#include "ravine/engine/surrogate/simplest.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {

double MostLoss(double best, std::optional<double> start, double share,
                std::optional<double> target) {
  // Of the gain. A change that does nothing may still reorder a program's arithmetic.
  constexpr double kRounding = 1e-12;
  const double gain = start && std::isfinite(*start - best) ? std::abs(*start - best) : 0;
  const double most = best + std::max(share, kRounding) * gain;
  return target && best <= *target ? std::min(most, *target) : most;
}

int Simplest(const Changes& changes, std::span<const Scored> settings, double most_loss) {
  int simplest = -1;
  std::pair<Changes::Complexity, double> least;
  for (int i = 0; i < settings.size(); ++i) {
    if (settings[i].loss > most_loss) continue;
    const std::pair rank(changes.ComplexityOf(settings[i].setting), settings[i].loss);
    if (simplest < 0 || rank < least) std::tie(simplest, least) = std::pair(i, rank);
  }
  return simplest;
}

}  // namespace ravine::engine

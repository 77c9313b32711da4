#include "ravine/engine/surrogate/rungs.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {

// Spearman's correlation, drawn towards a prior.
double Agreement(std::span<const std::pair<double, double>> pairs) {
  constexpr size_t kLatest = 30;
  constexpr double kPrior = 0.5;
  constexpr double kPriorPairs = 4;
  pairs = pairs.last(std::min(pairs.size(), kLatest));
  const auto order = [](double a, double b) {  // NaN is last
    const double gap = std::fmin(a, INFINITY) - std::fmin(b, INFINITY);
    return gap > 0 ? 1 : gap < 0 ? -1 : 0;
  };
  double product = 0;
  double early_squares = 0;
  double late_squares = 0;
  for (const auto& [early, late] : pairs) {
    double early_rank = 0;  // from the middle
    double late_rank = 0;
    for (const auto& other : pairs) {
      early_rank += order(early, other.first);
      late_rank += order(late, other.second);
    }
    product += early_rank * late_rank;
    early_squares += early_rank * early_rank;
    late_squares += late_rank * late_rank;
  }
  if (early_squares == 0 || late_squares == 0) return kPrior;
  const auto weight = static_cast<double>(pairs.size() - 1);
  return (weight * product / std::sqrt(early_squares * late_squares) + kPriorPairs * kPrior) /
         (weight + kPriorPairs);
}

}  // namespace ravine::engine

#include "ravine/engine/methods/projection/tails.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {

double NextFreedom(double freedom, bool success, double rate) {
  const double c = (1 + 6 / (freedom - 4)) * (success ? 1 / rate : rate);
  return c >= 1.05 && c <= 7 ? 6 / (c - 1) + 4 : kLeastFreedom;
}

bool OverAFifthImproved(std::span<const Fitness> before, std::span<const Fitness> now) {
  size_t improved = 0;
  // Generations differ in size when workers outnumber them, so ranks are matched by quantile.
  for (size_t i = 0; i < now.size(); ++i) {
    if (now[i] < before[i * before.size() / now.size()]) ++improved;
  }
  return 5 * improved > now.size();
}

void AdaptFreedoms(std::span<const Fitness> best_of_each, std::vector<double>& freedoms) {
  const auto half = [](double sum) { return std::max(kLeastFreedom, std::round(sum / 2)); };
  const auto [best, worst] = std::ranges::minmax_element(best_of_each);
  const size_t winner = best - best_of_each.begin();
  if (*best == *worst) {
    freedoms[0] = half(freedoms[0]);
    for (size_t j = 1; j < freedoms.size(); ++j) freedoms[j] *= 2;
  } else {
    for (size_t j = 0; j < winner; ++j) freedoms[j] = half(freedoms[j] + freedoms[j + 1]);
    freedoms[winner] = (winner == 0 ? 0 : freedoms[winner]) + half(freedoms[winner]);
    for (size_t j = winner + 1; j < freedoms.size(); ++j) {
      freedoms[j] = half(freedoms[j - 1] + freedoms[j]);
    }
  }
  for (double& freedom : freedoms) freedom = std::min(freedom, kMostFreedom);
  std::ranges::sort(freedoms);
}

}  // namespace ravine::engine

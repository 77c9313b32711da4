#include "ravine/engine/surrogate/beliefs.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/detection.h"

namespace ravine::engine {

Beliefs::Beliefs(const Space& space, const Evidence& evidence, bool noisy) {
  objectives.reserve(evidence.objectives());
  for (int i = 0; i < evidence.objectives(); ++i) {
    objectives.emplace_back(space, evidence, Quantity::Objective(i),
                            noisy || ShowsNoise(space, evidence, i));
  }
  for (const Setting& setting : evidence.settings())
    feasible.push_back(setting.Mean().failed() ? Feasible::kNo : Feasible::kSurely);
  // The winner is the one that comes closest to breaking it, so a 95% margin would hold less often.
  constexpr double kMargin = 2;  // standard deviations
  for (int i = 0; i < evidence.constraints(); ++i) {
    const Quantity quantity = Quantity::Constraint(i);
    const bool varies = evidence.Pool(quantity).variance > 0;
    const Posterior constraint(space, evidence, quantity, varies);
    for (int index = 0; index < feasible.size(); ++index) {
      if (feasible[index] == Feasible::kNo) continue;
      const double mean = constraint.means()[index];
      const double reach = kMargin * std::sqrt(constraint.covariance()(index, index));
      if ((varies ? constraint.Unwarp(mean) : quantity.Of(evidence.settings()[index]).mean) > 0) {
        feasible[index] = Feasible::kNo;
      } else if (varies && constraint.Unwarp(mean + reach) > 0) {
        feasible[index] = Feasible::kProbably;
      }
    }
  }
}

std::vector<int> Beliefs::Front() const {
  const bool any_sure = std::ranges::count(feasible, Feasible::kSurely) > 0;
  std::vector<std::pair<std::vector<double>, int>> candidates;
  for (int i = 0; i < feasible.size(); ++i) {
    if (feasible[i] != (any_sure ? Feasible::kSurely : Feasible::kProbably)) continue;
    auto& [means, index] = candidates.emplace_back(std::vector<double>(), i);
    for (const Posterior& objective : objectives) means.push_back(objective.means()[i]);
  }
  std::ranges::sort(candidates);
  std::vector<int> front;
  for (auto candidate = candidates.begin(); candidate != candidates.end(); ++candidate) {
    const auto covers = [&](const auto& other) {
      return std::ranges::equal(other.first, candidate->first, std::less_equal());
    };
    if (std::none_of(candidates.begin(), candidate, covers)) front.push_back(candidate->second);
  }
  return front;
}

}  // namespace ravine::engine

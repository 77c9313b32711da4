#include "ravine/engine/surrogate/beliefs.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/detection.h"

namespace ravine::engine {

namespace {

// Repeats settle it. Before there are any, a constraint that is never below zero is taken as exact:
// its program says 0 for "it holds".
bool Varies(const Evidence& evidence, Quantity constraint, bool noisy) {
  if (const Evidence::Scatter repeats = evidence.Pool(constraint); repeats.freedom > 0)
    return repeats.deviation > 0;
  return noisy && std::ranges::any_of(evidence.settings(), [&](const SettingSummary& setting) {
           return setting.measurements() > 0 && constraint.Of(setting).mean < 0;
         });
}

// Sizes and counts differ by whole numbers, and a noisy result is seldom the same twice.
bool LooksExact(const Evidence& evidence, Quantity constraint) {
  constexpr double kRounding = 1e-6;  // of a whole number, once the limit has been subtracted
  std::vector<double> values;
  for (const SettingSummary& setting : evidence.settings()) {
    if (setting.measurements() > 0 && std::isfinite(constraint.Of(setting).mean))
      values.push_back(constraint.Of(setting).mean);
  }
  std::ranges::sort(values);
  const auto whole = [&](double value) {
    return std::abs(std::remainder(value - values[0], 1)) < kRounding;
  };
  return std::ranges::adjacent_find(values) != values.end() || std::ranges::all_of(values, whole);
}

}  // namespace

Beliefs::Beliefs(const Space& space, const Evidence& evidence, bool noisy,
                 const std::function<bool()>& cancelled, std::span<const SettingSummary> stopped) {
  const auto wanted = [&] { return !cancelled || !cancelled(); };
  objectives.reserve(evidence.objectives());
  for (int i = 0; i < evidence.objectives(); ++i) {
    objectives.emplace_back(space, evidence, Quantity::Objective(i),
                            wanted() && (noisy || ShowsNoise(space, evidence, i)), stopped);
  }
  for (const SettingSummary& setting : evidence.settings())
    feasible.push_back(setting.Mean().failed() ? Feasible::kNo : Feasible::kSurely);
  constraints.reserve(evidence.constraints());
  for (int i = 0; i < evidence.constraints(); ++i) {
    const Quantity quantity = Quantity::Constraint(i);
    // Where an objective shows noise, a constraint may well have some too.
    const bool suspected = !noisy && this->noisy() && evidence.Pool(quantity).freedom == 0 &&
                           !LooksExact(evidence, quantity);
    const Posterior& constraint = constraints.emplace_back(
        space, evidence, quantity, wanted() && Varies(evidence, quantity, noisy || suspected));
    for (int index = 0; index < feasible.size(); ++index) {
      if (feasible[index] == Feasible::kNo) continue;
      // A suspicion only casts doubt. The measurement still says on which side a setting lies.
      const double excess =
          suspected ? quantity.Of(evidence.settings()[index]).mean : constraint.Value(index);
      if (excess > 0) {
        feasible[index] = Feasible::kNo;
      } else if (!(constraint.Value(index, kSureMargin) <= 0)) {
        feasible[index] = Feasible::kProbably;
      }
    }
  }
}

bool Beliefs::noisy() const { return std::ranges::any_of(objectives, &Posterior::noisy); }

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

#include "ravine/engine/surrogate/assessment.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/surrogate/beliefs.h"

namespace ravine::engine {
namespace {

constexpr double kNormal95 = 1.96;

Estimate Around(const Posterior& posterior, double mean, double variance) {
  const double reach = kNormal95 * std::sqrt(variance);
  return {posterior.Unwarp(mean), posterior.Unwarp(mean - reach), posterior.Unwarp(mean + reach)};
}

}  // namespace

Assessment Assess(const Space& space, const Evidence& evidence, bool noisy) {
  const Beliefs beliefs(space, evidence, noisy);
  Assessment assessment{.noisy = std::ranges::any_of(beliefs.objectives, &Posterior::noisy)};
  // The model was fitted to the values that it judges, and can mistake luck for shape. So its doubt
  // is taken as no less than that of the setting's own measurements.
  const auto doubt = [&](const Posterior& objective, int i) {
    return std::max(
        objective.covariance()(i, i),
        objective.noise()[i] / static_cast<double>(evidence.settings()[i].measurements()));
  };
  for (const int i : beliefs.Front()) {
    Assessment::Member& member = assessment.front.emplace_back(Assessment::Member{i});
    for (const Posterior& objective : beliefs.objectives)
      member.objectives.push_back(Around(objective, objective.means()[i], doubt(objective, i)));
  }
  std::vector<double> point = space.Start();
  space.Canonicalize(point);
  const int start = space.has_start() ? evidence.Find(point) : -1;
  if (beliefs.objectives.size() > 1 || assessment.front.empty() || start < 0 ||
      evidence.settings()[start].measurements() == 0)
    return assessment;
  const Estimate& best = assessment.front[0].objectives[0];
  const Estimate base = Around(beliefs.objectives[0], beliefs.objectives[0].means()[start],
                               doubt(beliefs.objectives[0], start));
  const double gain = base.value - best.value;
  assessment.start = base.value;
  assessment.gain =
      start == assessment.front[0].setting
          ? Estimate()
          : Estimate{gain, gain - std::hypot(base.value - base.lower, best.upper - best.value),
                     gain + std::hypot(base.upper - base.value, best.value - best.lower)};
  return assessment;
}

}  // namespace ravine::engine

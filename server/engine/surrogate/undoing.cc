#include "ravine/engine/surrogate/undoing.h"

#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/engine/core/changes.h"
#include "ravine/engine/surrogate/forecast.h"

namespace ravine::engine {
namespace {

// Half the width of the 95% interval of a quantity's mean over this many measurements.
double Reach(const Evidence& evidence, Quantity quantity, double count) {
  const auto [deviation, freedom] = evidence.Pool(quantity);
  return freedom == 0 ? 0 : StudentReach(freedom) * deviation / std::sqrt(count);
}

void WeighByResults(const Evidence& evidence, const Candidate& chosen, const SettingSummary& undone,
                    Change& change) {
  change.measured = true;
  if (undone.Mean().failed()) {
    change.obstacle = Change::Obstacle::kFailure;
    return;
  }
  const auto count = static_cast<double>(undone.measurements());
  for (int i = 0; i < evidence.constraints(); ++i) {
    if (undone.constraints[i].mean > Reach(evidence, Quantity::Constraint(i), count))
      change.obstacle = Change::Obstacle::kConstraint;
  }
  const double loss = undone.objectives[0].mean - chosen.objectives[0].value;
  const double reach = Reach(evidence, Quantity::Objective(0),
                             1 / (1 / count + 1 / static_cast<double>(chosen.measurements)));
  if (!std::isnan(loss)) change.loss = Estimate{loss, loss - reach, loss + reach};
}

}  // namespace

std::vector<Change> WeighChanges(const Space& space, const Evidence& evidence,
                                 const Candidate& chosen, bool by_model) {
  const Changes changes(space);
  const std::vector<int> changed = changes.ParametersOf(chosen.setting);
  // Each costs a pass over the setting and its rules.
  const bool weighable = changed.size() == 1 || (evidence.settings().size() > 2 &&
                                                 changed.size() <= limits::kModelledVariables);
  std::optional<Forecast> forecast;
  std::vector<Change> weighed;
  for (const int parameter : changed) {
    Change& change = weighed.emplace_back(Change{parameter});
    if (!weighable) continue;
    const std::optional<std::vector<double>> undone =
        changes.UndoParameter(chosen.setting, parameter);
    const int index = undone ? evidence.Find(*undone) : -1;
    if (!undone) {
      change.obstacle = Change::Obstacle::kRule;
    } else if (index >= 0 && evidence.settings()[index].source == chosen.source &&
               evidence.settings()[index].finished_runs() > 0) {
      WeighByResults(evidence, chosen, evidence.settings()[index], change);
    } else if (by_model) {
      if (!forecast) forecast.emplace(space, evidence, Quantity::Objective(0));
      const double loss = forecast->At(*undone) - forecast->At(chosen.setting);
      if (forecast->modelled()) change.loss = Estimate{loss, loss, loss};
    }
  }
  return weighed;
}

}  // namespace ravine::engine

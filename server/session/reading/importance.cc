#include "ravine/session/reading/importance.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/engine/surrogate/curves.h"
#include "ravine/engine/surrogate/importance.h"
#include "ravine/engine/wrappers/climbers.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/ledger.h"

namespace ravine::session {

namespace {

// One for each trial, or under a fidelity for each setting. Those that stopped early have
// estimates.
absl::StatusOr<std::vector<engine::Observation>> ReadResults(const History& history,
                                                             const engine::Space& searched) {
  constexpr int kOpening = 100;  // the first trials are the ones that cover the space
  const Definition& definition = history.definition();
  std::vector<int64_t> ids = history.SampleIds(searched.dimension() > 100 ? 400 : 200);
  for (int64_t id = 1; id <= kOpening; ++id) ids.push_back(id);
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  std::vector<engine::Observation> results;
  RAVINE_RETURN_IF_ERROR(history.Read(ids, [&](int64_t id, const TrialRecord& record) {
    engine::Observation result = ObservationOf(definition, id, record);
    if (id <= history.summary().other_curves_until()) result.outcome.curve.clear();
    if (Teaches(record.trial()) && !result.setting.empty()) results.push_back(std::move(result));
    return true;
  }));
  if (definition.fidelity()) results = engine::GatherLevels(*definition.fidelity(), results);
  engine::Extrapolate(searched, results);
  std::erase_if(results, [](const engine::Observation& result) {
    return !result.outcome.has_values() && !result.outcome.partial;
  });
  return results;
}

}  // namespace

absl::StatusOr<std::vector<v1::Importance>> EstimateImportance(const History& history) {
  constexpr int kMostVariables = 1000;
  const Definition& definition = history.definition();
  const engine::Space& space =
      definition.fidelity() ? definition.fidelity()->searched() : definition.space();
  const bool only_records = history.summary().status().keep_points() == v1::KEEP_POINTS_BEST;
  std::vector<std::vector<double>> points;
  std::vector<std::vector<double>> losses(definition.spec().objectives_size());
  if (space.dimension() <= kMostVariables && !only_records) {
    RAVINE_ASSIGN_OR_RETURN(const auto results, ReadResults(history, space));
    for (const engine::Observation& result : results) {
      points.push_back(result.setting);
      for (size_t i = 0; i < losses.size(); ++i) losses[i].push_back(result.outcome.objectives[i]);
    }
  }
  std::vector<v1::Importance> importances(losses.size());
  for (int i = 0; i < losses.size(); ++i) {
    v1::Importance& importance = importances[i];
    importance.set_objective(definition.spec().objectives(i).name());
    const absl::StatusOr<std::vector<double>> shares =
        space.dimension() > kMostVariables
            ? Invalid("it is estimated for up to ", kMostVariables, " variables")
        : only_records
            ? Invalid("only the points that improved on the best are kept; set keep_points: all")
            : engine::ParameterImportance(space, points, losses[i], history.cancelled());
    RAVINE_RETURN_IF_ERROR(CheckWanted(history.cancelled()));
    if (!shares.ok())
      importance.set_note(absl::StrCat("too little to tell: ", shares.status().message()));
    for (const double share : shares.value_or(std::vector<double>())) {
      const std::string& name = space.parameters()[importance.shares_size()].name;
      *importance.add_shares() = Named(name, share);
    }
    std::stable_sort(
        importance.mutable_shares()->pointer_begin(), importance.mutable_shares()->pointer_end(),
        [](const v1::NamedValue* a, const v1::NamedValue* b) { return a->value() > b->value(); });
  }
  return importances;
}

}  // namespace ravine::session

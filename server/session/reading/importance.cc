#include "ravine/session/reading/importance.h"

#include <algorithm>
#include <numeric>

#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/engine/surrogate/importance.h"
#include "ravine/session/spec/copying.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/ledger.h"

namespace ravine::session {

namespace {

absl::StatusOr<std::vector<engine::Observation>> ReadResults(const History& history,
                                                             const engine::Space& searched) {
  constexpr int kOpening = 100;  // the first trials are the ones that cover the space
  const Definition& definition = history.definition();
  std::vector<int64_t> ids = history.SampleIds(searched.dimension() > 100 ? 400 : 200);
  if (definition.instances()) ids = IdsOfRace(1, history.summary().last_id());
  for (int64_t id = 1; id <= kOpening; ++id) ids.push_back(id);
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  std::vector<engine::Observation> results;
  RAVINE_RETURN_IF_ERROR(history.Read(ids, [&](int64_t id, const TrialRecord& record) {
    engine::Observation result = ObservationOf(definition, id, record);
    if (id <= history.summary().other_curves_until()) result.outcome.curve.clear();
    if (Teaches(record.trial())) results.push_back(std::move(result));
    return true;
  }));
  results = WholeResults(definition, std::move(results));
  std::erase_if(results, [](const engine::Observation& result) {
    return !result.outcome.has_values() && !result.outcome.partial;
  });
  // Importance takes the first for those that cover the space.
  if (definition.instances()) std::ranges::sort(results, {}, &engine::Observation::id);
  return results;
}

void ListShares(const engine::Space& space, const std::vector<double>& shares,
                v1::Importance& importance) {
  std::vector<int> order(shares.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, std::greater(), [&](int parameter) { return shares[parameter]; });
  for (const int parameter : order) {
    const bool searched = space.IsSearched(space.offset(parameter));
    *(searched ? importance.add_shares() : importance.add_context_shares()) =
        Named(space.parameters()[parameter].name, shares[parameter]);
  }
}

}  // namespace

absl::StatusOr<std::vector<v1::Importance>> EstimateImportance(const History& history) {
  constexpr int kMostVariables = 1000;
  const Definition& definition = history.definition();
  const engine::Space& space = definition.searched();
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
    if (shares.ok()) ListShares(space, *shares, importance);
  }
  return importances;
}

}  // namespace ravine::session

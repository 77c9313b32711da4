#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/engine/methods/tuning/given.h"
#include "ravine/session/reading/advice.h"
#include "ravine/session/reading/figures.h"
#include "ravine/session/reading/wording.h"
#include "ravine/session/spec/given.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/session.h"

namespace ravine::session {
namespace {

absl::StatusOr<std::vector<engine::Observation>> ReadModelled(const History& history) {
  constexpr int kBest = 20;
  // With a context, the best results are only those in the kindest ones.
  RAVINE_ASSIGN_OR_RETURN(std::vector<int64_t> ids,
                          history.BestIds(history.definition().has_context() ? 1 : kBest));
  std::ranges::copy(ModelledIds(history.summary()), std::back_inserter(ids));
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  std::vector<engine::Observation> observations;
  RAVINE_RETURN_IF_ERROR(history.Read(ids, [&](int64_t id, const TrialRecord& record) {
    if (!Teaches(record.trial()) || record.point().empty()) return true;
    observations.push_back(ObservationOf(history.definition(), id, record));
    if (id <= history.summary().other_curves_until()) observations.back().outcome.curve.clear();
    return true;
  }));
  return observations;
}

void FillInContexts(const Codec& codec, std::span<const double> latest, ParameterMap& given) {
  std::vector<bool> named(codec.space().parameters().size());
  for (const auto& [name, value] : given) {
    if (codec.IndexOf(name) >= 0) named[codec.IndexOf(name)] = true;
  }
  for (const int axis : codec.space().contexts()) {
    const int parameter = codec.space().axes()[axis].parameter;
    if (!named[parameter])
      codec.Decode(parameter, &latest[axis], given[codec.space().parameters()[parameter].name]);
  }
}

v1::Recommendation Present(const Definition& definition, const engine::Recommendation& made,
                           const ParameterMap& given) {
  v1::Recommendation recommended = InOwnUnits(definition, made);
  definition.codec().Decode(made.chosen.setting, *recommended.mutable_parameters());
  if (made.contender)
    definition.codec().Decode(made.contender->setting,
                              *recommended.mutable_contender()->mutable_parameters());
  AddChangedValues(definition, recommended);
  for (const auto& [name, value] : given) {
    const std::string& own = definition.spec().parameters(definition.codec().IndexOf(name)).name();
    (*recommended.mutable_given())[own] = recommended.parameters().at(own);
  }
  recommended.set_summary(SummarizeGiven(definition, recommended));
  return recommended;
}

}  // namespace

absl::StatusOr<Advice> AdviseGiven(const History& history, ParameterMap given) {
  const Definition& definition = history.definition();
  const v1::SessionStatus& status = history.summary().status();
  if (definition.spec().objectives_size() > 1 || definition.claim())
    return Invalid("given: a recommendation needs a search with one objective");
  if (status.keep_points() == v1::KEEP_POINTS_BEST)
    return Invalid("given: a model needs every point, so set keep_points: all");
  RAVINE_ASSIGN_OR_RETURN(const std::vector<engine::Observation> observations,
                          ReadModelled(history));
  if (observations.empty() && given.empty()) return Advice();
  FillInContexts(definition.codec(),
                 observations.empty() ? definition.Start() : observations.back().setting, given);
  RAVINE_ASSIGN_OR_RETURN(const engine::Given values, ReadGiven(definition.codec(), given));
  if (definition.space().IsPartial(values))
    return Invalid("given: only the top level of a fidelity can be recommended");
  if (!engine::IsNearResults(definition.space(), values, observations))
    return Advice{.note = absl::StrCat("there is no recommendation at ", ListValues(given),
                                       " yet: no trial near those values has a result")};
  const std::optional<engine::Recommendation> made =
      engine::RecommendGiven(definition.MakeProblem(0, status.noisy()), values, observations);
  if (made) return Advice{.recommended = Present(definition, *made, given)};
  return Advice{.note =
                    absl::StrCat("there is no recommendation at ", ListValues(given), " yet: ",
                                 definition.constraints().empty()
                                     ? ""
                                     : "no setting is believed to meet the constraints there, or ",
                                 "too few trials have values")};
}

}  // namespace ravine::session

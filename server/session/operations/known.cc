#include "ravine/session/operations/known.h"

#include "ravine/session/spec/given.h"
#include "ravine/session/spec/judgement.h"

namespace ravine::session {
namespace {

// Of a trial that is excluded for its context. There is none if something else does not fit.
std::optional<std::vector<double>> SettingAtGiven(const Definition& definition,
                                                  const v1::Trial& trial,
                                                  const engine::Given& given) {
  ParameterMap setting = trial.parameters();
  for (const int axis : definition.space().contexts())
    setting.erase(definition.spec().parameters(definition.space().axes()[axis].parameter).name());
  const auto point = definition.codec().Encode(setting, /*partial=*/true);
  return point.ok() ? AtGiven(definition.space(), *point, given) : std::nullopt;
}

}  // namespace

JobInput::Known GatherKnown(const Session& session, const engine::Given& given) {
  // While the context lies outside its range, results teach nothing. This many of the latest count
  // as still out, so that the same setting is not tried again and again.
  constexpr int64_t kUnheard = 24;
  const Definition& definition = session.definition();
  const int64_t last = session.summary.last_id();
  JobInput::Known known{session.status().seed() + last, session.status().noisy()};
  for (const int64_t id : ModelledIds(session.summary)) {
    const Ledger::Entry* entry = session.ledger.Find(id);
    if (entry == nullptr) continue;
    const TrialRecord& record = entry->record;
    if (record.point().empty()) {
      if (!definition.has_context() || id <= last - kUnheard) continue;
      if (auto point = SettingAtGiven(definition, record.trial(), given))
        known.pending.push_back(*std::move(point));
    } else if (entry->state() == v1::TRIAL_STATE_RUNNING) {
      known.pending.emplace_back(record.point().begin(), record.point().end());
    } else if (Teaches(record.trial())) {
      known.observations.push_back(ObservationOf(definition, id, record));
      if (id <= session.summary.other_curves_until())
        known.observations.back().outcome.curve.clear();
    }
  }
  return known;
}

}  // namespace ravine::session

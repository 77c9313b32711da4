#include "ravine/session/operations/amendments.h"

#include <google/protobuf/util/message_differencer.h>

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/proposals.h"

namespace ravine::session {
namespace {

using Entry = Ledger::Entry;

v1::Trial& AddEarlier(v1::Trial& trial) {
  if (trial.earlier_size() == limits::kEarlierRecords)
    trial.mutable_earlier()->DeleteSubrange(1, 1);
  v1::Trial& earlier = *trial.add_earlier();
  earlier.set_state(trial.state());
  *earlier.mutable_values() = trial.values();
  earlier.set_reason(trial.reason());
  earlier.set_user(trial.user());
  if (trial.has_notes()) *earlier.mutable_notes() = trial.notes();
  if (trial.has_end_time()) *earlier.mutable_end_time() = trial.end_time();
  return earlier;
}

void TakeBackResult(Session& session, Entry& entry) {
  v1::Trial& trial = *entry.record.mutable_trial();
  if (IsOpen(trial.state())) return;
  if (trial.state() != v1::TRIAL_STATE_WITHDRAWN) session.budget.Count(trial, -1);
  AddEarlier(trial);
  trial.clear_values();
  entry.score.reset();
  session.summary.set_amendments(session.summary.amendments() + 1);
}

}  // namespace

ParameterMap ParametersOf(const Definition& definition, const TrialRecord& record) {
  v1::Trial trial;
  definition.Present(0, record, /*with_parameters=*/true, trial);
  return std::move(*trial.mutable_parameters());
}

Setting Setting::Of(const Definition& definition, ParameterMap parameters, bool partial) {
  absl::StatusOr<std::vector<double>> point = definition.codec().Encode(parameters, partial);
  if (point.ok()) return {*std::move(point)};
  return {{}, std::move(parameters), std::string(point.status().message())};
}

void Setting::WriteTo(TrialRecord& record) && {
  if (record.trial().source() == v1::TRIAL_SOURCE_EARLIER && !point.empty())
    return;  // it stays out
  record.mutable_point()->Assign(point.begin(), point.end());
  record.mutable_trial()->mutable_parameters()->swap(parameters);
  record.mutable_trial()->set_excluded(std::move(excluded));
}

absl::StatusOr<std::optional<Setting>> MovedSetting(const Definition& definition,
                                                    const TrialRecord& record,
                                                    const ParameterMap& used) {
  if (used.empty()) return std::nullopt;
  absl::Status named = definition.codec().Encode(used, /*partial=*/true).status();
  if (absl::IsInvalidArgument(named)) return named;
  ParameterMap parameters = ParametersOf(definition, record);
  if (parameters.empty() && std::ssize(used) < definition.spec().parameters_size())
    return Invalid("its point was not kept, so give every parameter");
  bool changed = false;
  for (const auto& [name, value] : used) {
    v1::Value& held =
        parameters[definition.spec().parameters(definition.codec().IndexOf(name)).name()];
    changed |= !google::protobuf::util::MessageDifferencer::Equals(held, value);
    held = value;
  }
  Setting setting = Setting::Of(definition, std::move(parameters));
  if (setting.excluded.empty()) changed = !std::ranges::equal(setting.point, record.point());
  return changed ? std::optional(std::move(setting)) : std::nullopt;
}

void Move(Session& session, int64_t id, Setting setting, const v1::Result& verdict) {
  const Definition& definition = session.definition();
  session.ledger.Edit(id, [&](Entry& entry) {
    TrialRecord& record = entry.record;
    v1::Trial& trial = *record.mutable_trial();
    // The optimiser gets the answer that it awaits. One that keeps a model then forgets it, and to
    // the others the move is as a repair.
    v1::Trial told;
    told.set_state(verdict.state());
    *told.mutable_values() = verdict.values();
    const engine::Outcome outcome = OutcomeOf(definition, told);
    if (!record.point().empty()) {
      engine::Observation asked = ObservationOf(definition, id, record);
      asked.outcome = outcome;
      session.journal.Add(record.foreign() ? ObservedEvent(asked) : ToldEvent(id, outcome));
      session.journal.Add(RetractedEvent(AsSpan(record.point()), outcome));
    }
    v1::Trial& earlier =
        trial.earlier().empty() ? AddEarlier(trial) : *trial.mutable_earlier()->rbegin();
    *earlier.mutable_parameters() = ParametersOf(definition, record);
    trial.clear_purpose();
    record.set_foreign(true);
    std::move(setting).WriteTo(record);
  });
  if (id == StartId(session.summary)) session.summary.set_start_id(0);
  if (id == session.summary.confirmation().winner_id()) session.summary.clear_confirmation();
  if (id == session.summary.previous_confirmation().winner_id())
    session.summary.clear_previous_confirmation();
}

v1::Result FillCorrection(const v1::SessionSpec& spec, const v1::Trial& trial,
                          v1::Result correction) {
  if (correction.state() != v1::TRIAL_STATE_UNSPECIFIED) return correction;
  const auto given = [&](const std::string& name) {
    return std::any_of(
        correction.values().begin(), correction.values().end(), [&](const v1::NamedValue& value) {
          return (value.name().empty() ? spec.objectives(0).name() : value.name()) == name;
        });
  };
  const bool judged_anew =
      std::any_of(spec.constraints().begin(), spec.constraints().end(), given) ||
      std::any_of(spec.objectives().begin(), spec.objectives().end(),
                  [&](const v1::Objective& objective) { return given(objective.name()); });
  if (!judged_anew && trial.state() != v1::TRIAL_STATE_COMPLETE) {
    correction.set_state(trial.state() == v1::TRIAL_STATE_LOST ? v1::TRIAL_STATE_FAILED
                                                               : trial.state());
    if (correction.reason().empty()) correction.set_reason(trial.reason());
  }
  for (const auto& note : trial.notes().fields())
    correction.mutable_notes()->mutable_fields()->insert(note);
  for (const v1::NamedValue& value : trial.values()) {
    if (!given(value.name())) *correction.add_values() = value;
  }
  return correction;
}

void Annotate(Session& session, int64_t id, const google::protobuf::Struct& notes) {
  session.ledger.Edit(id, [&](Entry& entry) {
    AddEarlier(*entry.record.mutable_trial());
    *entry.record.mutable_trial()->mutable_notes() = notes;
  });
}

void Reopen(Session& session, int64_t id) {
  session.ledger.Edit(id, [&](Entry& entry) {
    TakeBackResult(session, entry);
    v1::Trial& trial = *entry.record.mutable_trial();
    trial.set_state(v1::TRIAL_STATE_RUNNING);
    if (trial.purpose() == v1::TRIAL_PURPOSE_PROBE) trial.clear_purpose();
    entry.record.set_foreign(true);
    entry.record.clear_judged_by_values();
    // It may have been excluded for a value that it lacked.
    if (!trial.excluded().empty() && !trial.parameters().empty())
      Setting::Of(session.definition(), trial.parameters()).WriteTo(entry.record);
  });
  DistrustSearch(session);
}

void Withdraw(Session& session, int64_t id, const std::string& reason) {
  session.ledger.Edit(id, [&](Entry& entry) {
    TakeBackResult(session, entry);
    entry.record.mutable_trial()->set_state(v1::TRIAL_STATE_WITHDRAWN);
    entry.record.mutable_trial()->set_reason(reason);
    entry.record.clear_deadline_micros();
    entry.save_point_at.reset();
  });
}

void WithdrawObsolete(Session& session) {
  for (const int64_t id : absl::btree_set<int64_t>(session.ledger.obsolete())) {
    const bool fits = session.ledger.Find(id)->record.trial().excluded().empty();
    Withdraw(session, id, fits ? "it was a probe of its worker" : "it no longer fits the spec");
  }
}

void RunAgain(Session& session, int64_t id) {
  const TrialRecord& record = session.ledger.Find(id)->record;
  if (record.point().empty()) return;
  session.journal.Add(RetractedEvent(AsSpan(record.point()), engine::Outcome::Failure()));
  // A noisy search plans its own repeats.
  if (record.trial().purpose() != v1::TRIAL_PURPOSE_UNSPECIFIED || session.OpenTrialRoom() <= 0)
    return;
  const bool requested = record.requested();
  const int64_t again = Enqueue(session, AsSpan(record.point()));
  session.ledger.Edit(again, [&](Entry& entry) { entry.record.set_requested(requested); });
  if (id == StartId(session.summary)) session.summary.set_start_id(again);
}

void DistrustSearch(Session& session) {
  session.front_stale = true;
  session.summary.set_rebuild_due(true);
  session.summary_dirty = true;
}

}  // namespace ravine::session

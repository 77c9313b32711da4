#include "ravine/session/operations/results.h"

#include <google/protobuf/util/message_differencer.h>

#include <cmath>

#include "absl/container/flat_hash_map.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/session/operations/amendments.h"
#include "ravine/session/operations/attribution.h"
#include "ravine/session/operations/columns.h"
#include "ravine/session/operations/outages.h"
#include "ravine/session/operations/permissions.h"
#include "ravine/session/operations/recovery.h"
#include "ravine/session/spec/cap.h"
#include "ravine/session/spec/cost.h"
#include "ravine/session/spec/curve.h"
#include "ravine/session/spec/given.h"
#include "ravine/session/spec/judgement.h"

namespace ravine::session {
namespace {

using Entry = Ledger::Entry;

v1::Result Lost(const std::string& reason) {
  v1::Result verdict;
  verdict.set_state(v1::TRIAL_STATE_LOST);
  verdict.set_reason(reason);
  return verdict;
}

// `together` trials were handed out at once and told at once, and so share their time.
void SetCost(const Session& session, int together, TrialRecord& record) {
  v1::Trial& trial = *record.mutable_trial();
  const std::optional<double> told =
      ReadCost(session.spec(), trial.values()).value_or(std::nullopt);
  if (told) {
    trial.set_cost(*told);
  } else if (!trial.has_cost() && trial.attempts() > 0) {
    // The session's own clock stands still while the server is down.
    const absl::Duration active =
        FromProto(session.status().active_time()) - absl::Microseconds(record.began_micros());
    trial.set_cost(session.spec().cost().empty() && record.has_began_micros()
                       ? std::max(absl::ToDoubleSeconds(active), 0.0) / together
                       : session.budget.EstimateCost(trial));
  }
  record.clear_began_micros();
}

void Finish(Session& session, const v1::Result& verdict, int together, TrialRecord& record) {
  v1::Trial& trial = *record.mutable_trial();
  if (trial.state() == v1::TRIAL_STATE_LOST) {
    session.budget.Count(trial, -1);
    trial.clear_cost();  // it has run on since
  }
  // A correction does not change how long it took.
  if (trial.attempts() > 0 && (trial.state() == v1::TRIAL_STATE_LOST || !trial.has_end_time()))
    *trial.mutable_end_time() = ToProto(session.now());
  trial.set_state(verdict.state());
  trial.set_reason(verdict.reason());
  *trial.mutable_values() = verdict.values();
  if (!verdict.output().empty()) trial.set_output(verdict.output());
  if (verdict.has_notes()) *trial.mutable_notes() = verdict.notes();
  if (!verdict.intermediate_values().empty())
    *trial.mutable_intermediate_values() = verdict.intermediate_values();
  trial.set_partial(session.definition().space().IsPartial(AsSpan(record.point())));
  record.clear_deadline_micros();
  SetCost(session, together, record);
  session.budget.Count(trial);
  if (session.budget.Reconsider()) session.AnnounceAllowance();
}

void NoteRecentBest(Summary& summary, double loss) {
  if (!summary.has_recent_best() || loss < summary.recent_best()) summary.set_recent_best(loss);
}

// Gives the pruner a trial's latest report.
bool AdvisesStop(Session& session, int64_t id, const TrialRecord& record) {
  if (!session.spec().has_pruner() || !HasComparableCurve(record.trial())) return false;
  const auto& curve = record.trial().intermediate_values();
  const bool behind =
      session.journal.Report(NoteOf(session.definition(), id, record.trial(), curve.size() - 1));
  const bool diverged = std::isnan(curve.rbegin()->value()) &&
                        std::any_of(curve.begin(), curve.end(),
                                    [](const auto& point) { return !std::isnan(point.value()); });
  // Whoever asked for a setting wants its result, however poor.
  return (behind || diverged) && !record.requested();
}

absl::Status CheckHandedOut(const Session& session, int64_t id) {
  const Entry* entry = session.ledger.Find(id);
  if (entry == nullptr) {
    return absl::NotFoundError(absl::StrCat("session ", Quote(session.spec().name()),
                                            " has no trial ", id, "; use an id that Ask gave"));
  }
  if (entry->record.trial().attempts() > 0) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("trial ", id, " has not been handed out; Ask for it first"));
}

// A result that has been checked, and what is to be done with it.
struct Told {
  v1::Result verdict;
  std::optional<Setting> moved;  // the setting that was really used, if it is another
  v1::TellResponse::Receipt receipt = v1::TellResponse::RECEIPT_RECORDED;
  bool only_notes = false;  // change
};

absl::StatusOr<v1::Result> JudgeTold(const Session& session, const v1::Result& result,
                                     const v1::Trial* corrected, double cap) {
  RAVINE_ASSIGN_OR_RETURN(
      v1::Result verdict,
      corrected != nullptr
          ? Judge(session.definition(), FillCorrection(session.spec(), *corrected, result), cap)
          : Judge(session.definition(), result, cap));
  RAVINE_RETURN_IF_ERROR(ReadCost(session.spec(), verdict.values()).status());
  // A trial that ended early may not know its cost.
  const bool whole =
      verdict.state() != v1::TRIAL_STATE_FAILED && verdict.state() != v1::TRIAL_STATE_PRUNED &&
      (result.state() == v1::TRIAL_STATE_UNSPECIFIED || result.state() == v1::TRIAL_STATE_COMPLETE);
  if (whole && corrected == nullptr)
    RAVINE_RETURN_IF_ERROR(RequireCost(session.spec(), verdict.values()));
  return verdict;
}

absl::StatusOr<Told> Receive(const Session& session, const v1::Result& result) {
  const int64_t id = result.trial_id();
  const Entry* entry = session.ledger.Find(id);
  const bool withdraws = result.state() == v1::TRIAL_STATE_WITHDRAWN;
  const bool corrects = entry != nullptr && result.correct() && !IsOpen(entry->state());
  absl::StatusOr<v1::Result> verdict =
      JudgeTold(session, result, corrects ? &entry->record.trial() : nullptr,
                entry != nullptr ? CapOf(session.spec(), entry->record.trial()) : INFINITY);
  absl::StatusOr<std::optional<Setting>> moved = std::nullopt;
  if (entry != nullptr)
    moved = MovedSetting(session.definition(), entry->record,
                         UsedParameters(session.definition().codec(), result));
  if (!verdict.ok() || !moved.ok())
    return Within(absl::StrCat("the result of trial ", id),
                  verdict.ok() ? moved.status() : verdict.status());
  if (entry == nullptr || !(withdraws || corrects))
    RAVINE_RETURN_IF_ERROR(CheckHandedOut(session, id));

  Told told{*std::move(verdict), *std::move(moved)};
  const v1::Trial& trial = entry->record.trial();
  const auto repeats = [&](const v1::Trial& record) { return Repeats(told.verdict, record); };
  const bool renoted =
      corrects && told.verdict.has_notes() &&
      !google::protobuf::util::MessageDifferencer::Equals(told.verdict.notes(), trial.notes());
  told.only_notes = renoted && !withdraws && repeats(trial) && !told.moved;
  const bool same = withdraws ? trial.state() == v1::TRIAL_STATE_WITHDRAWN
                              : repeats(trial) && !told.moved && !renoted;
  if (same || (!withdraws && !corrects && !IsOpen(trial.state()) &&
               std::any_of(trial.earlier().begin(), trial.earlier().end(), repeats))) {
    told.receipt = v1::TellResponse::RECEIPT_DUPLICATE;
  } else if (withdraws || corrects || IsOpen(trial.state()) ||
             trial.state() == v1::TRIAL_STATE_LOST) {
    told.receipt = v1::TellResponse::RECEIPT_RECORDED;
  } else if (trial.attempts() > 1 || entry->record.point_lost() ||
             trial.state() == v1::TRIAL_STATE_WITHDRAWN) {
    told.receipt = v1::TellResponse::RECEIPT_SUPERSEDED;
  } else {
    return absl::AlreadyExistsError(absl::StrCat(
        "trial ", id,
        " has a different result already, which stands unless this one is told as a correction; "
        "nothing in this call was recorded"));
  }
  return told;
}

void Apply(Session& session, Told& told, int together) {
  const int64_t id = told.verdict.trial_id();
  const v1::TrialState state = session.ledger.Find(id)->state();
  if (told.only_notes) return Annotate(session, id, told.verdict.notes());
  if (told.verdict.state() == v1::TRIAL_STATE_WITHDRAWN) {
    Withdraw(session, id, told.verdict.reason());
    return DistrustSearch(session);
  }
  const bool late = state == v1::TRIAL_STATE_LOST && !told.moved;
  if (!IsOpen(state) && !late) Reopen(session, id);
  if (told.moved) Move(session, id, *std::move(told.moved), told.verdict);
  Record(session, id, told.verdict, together);
}

}  // namespace

absl::Status CheckBatch(const char* what, int count) {
  if (count >= 0 && count <= limits::kBatch) return absl::OkStatus();
  return Invalid(what, " is ", count, "; it must be 0 to ", limits::kBatch);
}

std::vector<int64_t> ToldIds(const v1::TellRequest& request) {
  std::vector<int64_t> ids;
  for (const v1::Result& result : request.results()) ids.push_back(result.trial_id());
  ids.insert(ids.end(), request.columns().trial_ids().begin(), request.columns().trial_ids().end());
  return ids;
}

absl::Status Tell(Session& session, const v1::TellRequest& request, v1::TellResponse& response) {
  const std::vector<int64_t> ids = ToldIds(request);
  RAVINE_RETURN_IF_ERROR(CheckBatch("the number of results", static_cast<int>(ids.size())));
  RAVINE_RETURN_IF_ERROR(CheckColumns(request.columns()));
  RAVINE_RETURN_IF_ERROR(Recovery(session).Fetch(ids));

  std::vector<Told> all;
  all.reserve(ids.size());
  absl::flat_hash_map<int64_t, size_t> first;
  v1::Result unpacked;
  for (int i = 0; i < ids.size(); ++i) {
    const int row = i - request.results_size();
    if (row >= 0) UnpackResult(request.columns(), row, unpacked);
    const v1::Result& result = row >= 0 ? unpacked : request.results(i);
    RAVINE_RETURN_IF_ERROR(CheckMayTell(session, result));
    RAVINE_ASSIGN_OR_RETURN(all.emplace_back(), Receive(session, result));
    const auto [earlier, fresh] = first.emplace(result.trial_id(), all.size() - 1);
    if (fresh) continue;
    if (all[earlier->second].verdict.DebugString() != all.back().verdict.DebugString())
      return Invalid("trial ", result.trial_id(), " has two different results in this call");
    all.back().receipt = v1::TellResponse::RECEIPT_DUPLICATE;
  }
  const auto began = [&](int64_t id) { return session.ledger.Find(id)->record.began_micros(); };
  absl::flat_hash_map<int64_t, int> together;
  for (const Told& told : all)
    together[began(told.verdict.trial_id())] +=
        told.receipt == v1::TellResponse::RECEIPT_RECORDED ? 1 : 0;
  std::vector<int64_t> evaluated;
  for (Told& told : all) {
    const int64_t id = told.verdict.trial_id();
    if (told.receipt == v1::TellResponse::RECEIPT_RECORDED) {
      if (IsOpen(session.ledger.Find(id)->state()) &&
          told.verdict.state() != v1::TRIAL_STATE_WITHDRAWN)
        evaluated.push_back(id);
      Apply(session, told, together[began(id)]);
      Attribute(session, id);
    }
    const v1::Trial& trial = session.ledger.Find(id)->record.trial();
    response.add_receipts(told.receipt);
    response.add_states(trial.state());
    if (told.receipt == v1::TellResponse::RECEIPT_SUPERSEDED &&
        trial.state() == v1::TRIAL_STATE_WITHDRAWN)
      response.set_note(absl::StrCat(
          "trial ", id,
          " was withdrawn, so this result is not kept; told as a correction, it would be"));
    else if (!trial.excluded().empty())
      response.set_note(
          absl::StrCat("trial ", id, " is kept, but cannot be best: ", trial.excluded()));
  }
  NoteEvaluations(session, evaluated);
  return absl::OkStatus();
}

void Record(Session& session, int64_t id, const v1::Result& verdict, int together) {
  const bool probe = session.ledger.Find(id)->record.trial().purpose() == v1::TRIAL_PURPOSE_PROBE;
  const bool free = probe && !ProbeCounts(session, verdict);
  session.ledger.Edit(id, [&](Entry& entry) {
    TrialRecord& record = entry.record;
    v1::Trial& trial = *record.mutable_trial();
    // The optimiser has been told that a lost trial failed.
    const bool was_lost = trial.state() == v1::TRIAL_STATE_LOST;
    Finish(session, verdict, together, record);
    entry.save_point_at.reset();
    if (session.spec().has_pruner() && !trial.intermediate_values().empty())
      session.journal.EndCurve(EndOf(id, trial));
    if (!trial.excluded().empty() || free) return;
    if (record.point().empty() && verdict.state() != v1::TRIAL_STATE_LOST &&
        trial.earlier().empty()) {
      record.set_point_lost(true);
      trial.set_state(v1::TRIAL_STATE_FAILED);
      trial.set_reason("its values are kept, but its point could not be regenerated after a crash");
    }

    engine::Outcome outcome = OutcomeOf(session.definition(), trial);
    // This keeps the journal of a large run small.
    if (!session.Allowance() && !session.definition().fidelity()) outcome.cost.reset();
    if (!record.foreign() && !was_lost) {
      session.journal.Add(ToldEvent(id, outcome));
    } else if (!record.point().empty() && !probe) {
      session.journal.Add(ObservedEvent(ObservationOf(session.definition(), id, record)));
    }
    session.summary.set_search_status_stale(true);

    if (trial.state() == v1::TRIAL_STATE_COMPLETE && trial.attempts() > 0 &&
        session.definition().instances())
      session.summary.set_worked_id(id);
    bool improved = false;
    if (trial.state() == v1::TRIAL_STATE_COMPLETE && !trial.partial()) {
      entry.score = outcome.objectives[0];
      improved = !record.point().empty() && session.front.Offer({id, outcome.objectives});
      if (session.spec().has_cap() && trial.attempts() > 0)
        NoteRecentBest(session.summary, *entry.score);
      if (session.ReachesTarget(*entry.score)) session.summary.set_target_reached(true);
    }
    // A lost trial's point is kept for its late result, and the winner's, the start's and an
    // ablation's to recommend.
    if (session.status().keep_points() == v1::KEEP_POINTS_BEST && !improved &&
        trial.state() != v1::TRIAL_STATE_LOST && trial.earlier().empty() &&
        id != session.summary.confirmation().winner_id() &&
        trial.purpose() != v1::TRIAL_PURPOSE_ABLATION &&
        !(id == StartId(session.summary) && session.definition().space().has_start()))
      record.clear_point();
  });
  if (free) Withdraw(session, id, "it was a probe of its worker");
}

absl::Status Heartbeat(Session& session, const v1::HeartbeatRequest& request,
                       v1::HeartbeatResponse& response) {
  RAVINE_RETURN_IF_ERROR(CheckBatch("the number of trial_ids", request.trial_ids_size()));
  for (const int64_t id : request.trial_ids()) {
    const bool finished =
        session.ledger.Find(id) == nullptr && id >= 1 && id <= session.summary.last_id();
    if (!finished) RAVINE_RETURN_IF_ERROR(CheckHandedOut(session, id));
    RAVINE_RETURN_IF_ERROR(CheckHolder(session, id));
  }
  for (const int64_t id : request.trial_ids()) {
    const Entry* entry = session.ledger.Find(id);
    if (entry == nullptr || !IsOpen(entry->state())) {
      response.add_finished_trial_ids(id);
    } else if (!MayHold(session, entry->record.trial()) ||
               (!request.worker().empty() && entry->record.trial().worker() != request.worker())) {
      continue;  // another worker has it now
    } else if (request.release()) {
      session.leases.Release(id);
    } else {
      session.leases.Renew(id, session.now());
    }
  }
  return absl::OkStatus();
}

absl::Status Report(Session& session, const v1::ReportRequest& request,
                    v1::ReportResponse& response) {
  RAVINE_ASSIGN_OR_RETURN(v1::IntermediateValue point, ReadReport(session.spec(), request));
  RAVINE_ASSIGN_OR_RETURN(const std::optional<double> cost,
                          ReadCost(session.spec(), request.values()));
  const int64_t id = request.trial_id();
  RAVINE_RETURN_IF_ERROR(Recovery(session).Fetch({&id, 1}));
  RAVINE_RETURN_IF_ERROR(CheckHandedOut(session, id));
  RAVINE_RETURN_IF_ERROR(CheckHolder(session, id));
  const v1::TrialState state = session.ledger.Find(id)->state();
  if (!IsOpen(state)) {
    response.set_stop(state != v1::TRIAL_STATE_LOST);  // a lost trial's result is still wanted
    return absl::OkStatus();
  }
  session.leases.Renew(id, session.now());
  session.ledger.Edit(id, [&](Entry& entry) {
    const auto& curve = entry.record.trial().intermediate_values();
    if (curve.empty() || request.step() > curve.rbegin()->step()) {
      AppendThinned(std::move(point), *entry.record.mutable_trial()->mutable_intermediate_values());
      if (cost) entry.record.mutable_trial()->set_cost(*cost);
      if (AdvisesStop(session, id, entry.record)) entry.record.set_stop_advised(true);
    }
    response.set_stop(entry.record.stop_advised());
  });
  return absl::OkStatus();
}

void GiveUpOverdue(Session& session) {
  for (const int64_t id : session.leases.Expire(session.now())) {
    const int times = session.ledger.Find(id)->record.expired_leases();
    Record(session, id,
           Lost(absl::StrCat("its lease ran out ", times, times == 1 ? " time" : " times")));
  }
  for (const int64_t id : absl::btree_set<int64_t>(session.ledger.without_point())) {
    if (session.ledger.Find(id)->state() == v1::TRIAL_STATE_QUEUED)
      Record(session, id, Lost("its point could not be regenerated after a crash"));
  }
}

}  // namespace ravine::session

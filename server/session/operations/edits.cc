#include "ravine/session/operations/edits.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/session/operations/amendments.h"
#include "ravine/session/operations/attribution.h"
#include "ravine/session/operations/permissions.h"
#include "ravine/session/operations/recovery.h"
#include "ravine/session/operations/results.h"
#include "ravine/session/operations/revision.h"
#include "ravine/session/operations/user_limits.h"
#include "ravine/session/spec/cap.h"
#include "ravine/session/spec/claim.h"
#include "ravine/session/spec/cost.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/proposals.h"

namespace ravine::session {
namespace {

struct Addition {
  std::vector<double> point;
  std::optional<v1::Result> verdict;  // none: to be queued
};

absl::StatusOr<Addition> CheckAddition(const Definition& definition, const v1::Trial& trial) {
  const bool queued = trial.values().empty() &&
                      (trial.state() == v1::TRIAL_STATE_UNSPECIFIED || IsOpen(trial.state()));
  Addition addition;
  RAVINE_ASSIGN_OR_RETURN(addition.point,
                          definition.codec().Encode(trial.parameters(), /*partial=*/queued));
  if (queued) return addition;
  v1::Result result;
  *result.mutable_values() = trial.values();
  result.set_state(trial.state() == v1::TRIAL_STATE_LOST ? v1::TRIAL_STATE_FAILED : trial.state());
  result.set_reason(trial.reason());
  result.set_output(trial.output());
  if (trial.has_notes()) *result.mutable_notes() = trial.notes();
  *result.mutable_intermediate_values() = trial.intermediate_values();
  RAVINE_ASSIGN_OR_RETURN(addition.verdict, Judge(definition, result, FullCap(definition.spec())));
  RAVINE_RETURN_IF_ERROR(ReadCost(definition.spec(), addition.verdict->values()).status());
  return addition;
}

absl::StatusOr<std::vector<int64_t>> FetchFailed(Session& session) {
  const int64_t most = std::min<int64_t>(limits::kBatch, session.OpenTrialRoom());
  std::vector<int64_t> ids = session.ledger.Ids();
  for (const int state : {v1::TRIAL_STATE_FAILED, v1::TRIAL_STATE_LOST}) {
    RAVINE_RETURN_IF_ERROR(session.context.store->ScanTrials(
        session.context.key, {.state = state, .limit = most, .records = false},
        [&](const storage::TrialRow& row) {
          ids.push_back(row.id);
          return true;
        }));
  }
  std::ranges::sort(ids);
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
  RAVINE_RETURN_IF_ERROR(Recovery(session).Fetch(ids));
  std::erase_if(ids, [&](int64_t id) {
    const Ledger::Entry& entry = *session.ledger.Find(id);
    return !entry.record.trial().excluded().empty() ||
           (entry.state() != v1::TRIAL_STATE_FAILED && entry.state() != v1::TRIAL_STATE_LOST);
  });
  ids.resize(std::min<int64_t>(std::ssize(ids), most));
  return ids;
}

absl::Status TurnOnSimplify(Session& session, const v1::Simplify& simplify) {
  v1::SessionSpec spec = session.spec();
  *spec.mutable_simplify() = simplify;
  RAVINE_ASSIGN_OR_RETURN(std::shared_ptr<const Definition> revised, Definition::Create(spec));
  RAVINE_RETURN_IF_ERROR(
      revised->CreateOptimizer(0, /*noisy=*/false, session.context.memory_limit).status());
  v1::CreateSessionResponse ignored;
  return Revise(session, std::move(revised), ignored, /*cancelled=*/nullptr);
}

absl::Status CheckUpdate(const Session& session, const v1::UpdateSessionRequest& request) {
  RAVINE_RETURN_IF_ERROR(CheckMayUpdate(session, request));
  if (request.has_owner()) RAVINE_RETURN_IF_ERROR(CheckName("owner", request.owner()));
  if (request.has_budget()) RAVINE_RETURN_IF_ERROR(CheckBudget(request.budget()));
  if (request.has_time_limit())
    RAVINE_RETURN_IF_ERROR(CheckDuration("time_limit", request.time_limit()));
  if (request.has_cost_limit()) RAVINE_RETURN_IF_ERROR(CheckCostLimit(request.cost_limit()));
  if (request.has_command_digest())
    RAVINE_RETURN_IF_ERROR(CheckName("command_digest", request.command_digest()));
  if (request.has_simplify() && (request.remeasure() || request.retry_failed()))
    return Invalid("turn on simplify in a call of its own, without remeasure or retry_failed");
  if (!session.spec().has_claim()) return absl::OkStatus();
  if (request.remeasure() || request.has_noisy())
    return Invalid("a verification cannot be changed in that way; run a new one");
  return request.has_budget() ? CheckVerificationBudget(request.budget()) : absl::OkStatus();
}

void SetLimits(Session& session, const v1::UpdateSessionRequest& request) {
  v1::SessionStatus& status = session.mutable_status();
  if (request.has_budget()) {
    status.set_budget(request.budget());
    session.journal.Add(BudgetEvent(request.budget()));
    session.summary.set_search_status_stale(true);  // a search that had stopped may go on
  }
  if (!request.has_time_limit() && !request.has_cost_limit()) return;
  if (request.has_time_limit()) *status.mutable_time_limit() = request.time_limit();
  if (request.has_cost_limit()) status.set_cost_limit(request.cost_limit());
  session.budget.Reconsider();
  session.AnnounceAllowance();
}

}  // namespace

absl::Status AddTrials(Session& session, const v1::AddTrialsRequest& request,
                       v1::AddTrialsResponse& response) {
  RAVINE_RETURN_IF_ERROR(CheckOwner(session));
  const int64_t key = Requests::Key('I', request.request_id());
  for (const int64_t id : session.requests.Recall(key)) response.add_trial_ids(id);
  if (!response.trial_ids().empty()) {
    for (int i = 0; request.skip_unfit() && i < request.trials_size(); ++i) {
      if (!CheckAddition(session.definition(), request.trials(i)).ok()) response.add_skipped(i);
    }
    return absl::OkStatus();
  }

  if (request.trials_size() > limits::kBatch) {
    return Invalid("there are ", request.trials_size(), " trials; the limit is ", limits::kBatch,
                   " a call");
  }
  if (request.trials_size() > session.OpenTrialRoom()) {
    return absl::ResourceExhaustedError(absl::StrCat(
        "this session has room for ", session.OpenTrialRoom(), " more trials at once"));
  }
  std::vector<Addition> additions;
  for (const v1::Trial& trial : request.trials()) {
    absl::StatusOr<Addition> addition = CheckAddition(session.definition(), trial);
    const int index = static_cast<int>(additions.size()) + response.skipped_size();
    if (addition.ok()) {
      additions.push_back(*std::move(addition));
    } else if (request.skip_unfit() && absl::IsOutOfRange(addition.status())) {
      response.add_skipped(index);
    } else {
      return Invalid("entry ", index + 1, ": ", addition.status().message());
    }
  }
  RAVINE_RETURN_IF_ERROR(CheckRoomToQueue(
      session, std::ranges::count_if(additions, [](const Addition& one) { return !one.verdict; })));
  if (request.validate_only()) return absl::OkStatus();
  for (const Addition& addition : additions) {
    const int64_t id = Enqueue(session, addition.point, key);
    Attribute(session, id);
    if (addition.verdict) {
      Record(session, id, *addition.verdict);
      NoteImport(session.summary, id);
    }
    response.add_trial_ids(id);
  }
  return absl::OkStatus();
}

absl::Status Update(Session& session, const v1::UpdateSessionRequest& request) {
  RAVINE_RETURN_IF_ERROR(CheckUpdate(session, request));
  if (request.has_simplify()) RAVINE_RETURN_IF_ERROR(TurnOnSimplify(session, request.simplify()));
  RAVINE_ASSIGN_OR_RETURN(const std::vector<int64_t> failed,
                          request.retry_failed() && !request.remeasure() ? FetchFailed(session)
                                                                         : std::vector<int64_t>());
  if (const int64_t key = Requests::Key('R', request.request_id());
      request.remeasure() && (key == 0 || key != session.summary.remeasured_by())) {
    RAVINE_RETURN_IF_ERROR(Remeasure(session));
    session.summary.set_remeasured_by(key);
  }
  if (request.has_budget() || request.has_time_limit() || request.has_cost_limit() ||
      request.has_command_digest())
    session.NoteBreak();
  const bool noisy = request.has_noisy() ? request.noisy() : session.status().noisy();
  if (request.restart_search() || noisy != session.status().noisy())
    RAVINE_RETURN_IF_ERROR(Recovery(session).Rebuild(noisy));
  if (request.has_noisy()) session.mutable_status().set_noisy(noisy);
  if (noisy) session.summary.clear_target_reached();  // one result may have been lucky
  SetLimits(session, request);
  for (const int64_t id : failed) {
    const std::string& why = session.ledger.Find(id)->record.trial().reason();
    Withdraw(session, id,
             absl::StrCat("run again, after: ", Truncate(why, limits::kReasonBytes / 2)));
    Attribute(session, id);
    RunAgain(session, id);
  }
  if (const std::string& digest = session.status().command_digest();
      request.has_command_digest() && digest != request.command_digest()) {
    if (!digest.empty()) NoteEdit(session, "ran it under another command");
    session.mutable_status().set_command_digest(request.command_digest());
  }
  if (request.has_paused()) session.summary.set_paused(request.paused());
  if (request.requeue_running()) session.leases.ReleaseAll();
  if (request.has_owner()) session.mutable_status().set_owner(request.owner());
  NoteEdit(session, DescribeUpdate(request));
  session.summary_dirty = true;
  return absl::OkStatus();
}

}  // namespace ravine::session

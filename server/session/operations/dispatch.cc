#include "ravine/session/operations/dispatch.h"

#include <algorithm>
#include <iterator>

#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/session/operations/amendments.h"
#include "ravine/session/operations/attribution.h"
#include "ravine/session/operations/checkpoint.h"
#include "ravine/session/operations/columns.h"
#include "ravine/session/operations/outages.h"
#include "ravine/session/operations/permissions.h"
#include "ravine/session/operations/recovery.h"
#include "ravine/session/operations/results.h"
#include "ravine/session/operations/user_limits.h"
#include "ravine/session/spec/cap.h"
#include "ravine/session/spec/given.h"

namespace ravine::session {
namespace {

void Present(const Session& session, std::span<const int64_t> ids, const v1::AskRequest& request,
             v1::AskResponse& response) {
  response.set_kind(v1::AskResponse::KIND_TRIALS);
  if (request.columnar()) return PackTrials(session, ids, *response.mutable_columns());
  for (const int64_t id : ids) {
    session.definition().Present(id, session.ledger.Find(id)->record, /*with_parameters=*/true,
                                 *response.add_trials());
  }
}

// A race has set its own. Whoever asked for a setting wants its value, and a strict run must not
// depend on which results are in.
double CapFor(const Session& session, const TrialRecord& record) {
  const bool adapts = session.summary.has_recent_best() && !record.requested() &&
                      record.trial().purpose() == v1::TRIAL_PURPOSE_UNSPECIFIED &&
                      !session.spec().strict();
  return adapts ? CapBeside(session.spec(), session.summary.recent_best(), session.status().noisy())
                : session.spec().cap();
}

void HandOut(Session& session, int64_t id, int64_t key, const v1::AskRequest& request) {
  // It stays as it was first given, since the worker that had it then may still answer.
  if (session.spec().has_cap() && !session.ledger.Find(id)->record.trial().has_cap()) {
    session.ledger.Edit(id, [&](Ledger::Entry& entry) {
      entry.record.mutable_trial()->set_cap(CapFor(session, entry.record));
    });
  }
  session.leases.Grant(id, key, request.worker(), session.now(), request.detect_outages(),
                       FromProto(session.status().active_time()));
  if (request.by_hand()) session.leases.Waive(id);
  Attribute(session, id);
  const std::optional<engine::Fidelity>& fidelity = session.definition().fidelity();
  if (!fidelity || !fidelity->resumes()) return;
  session.ledger.Edit(id, [&](Ledger::Entry& entry) {
    entry.record.mutable_trial()->set_checkpoint(CheckpointOf(session, id, entry.record));
  });
}

bool MayPropose(const Session& session) {
  // A foreign result may steer the search, so a strict one cannot run ahead of it.
  return session.search_health.ok() && !session.journal.starved() && ProposalRoom(session) > 0 &&
         !(session.spec().strict() && session.ledger.open_foreign() > 0);
}

// A queued trial can be measured in any context, unless a worker that went silent may still tell
// its result.
bool Suit(Session& session, int64_t id, const engine::Given& given) {
  const TrialRecord& record = session.ledger.Find(id)->record;
  const auto moved = AtGiven(session.definition().space(), AsSpan(record.point()), given);
  if (!moved || std::ranges::equal(*moved, record.point())) return moved.has_value();
  if (record.expired_leases() > 0) return false;
  session.ledger.Edit(id, [&](Ledger::Entry& entry) {
    entry.record.mutable_point()->Assign(moved->begin(), moved->end());
  });
  return true;
}

// Trials that were passed over have had their share of the budget handed to others. A late result
// for one would exceed it.
void WithdrawStranded(Session& session, size_t most) {
  for (const int64_t id : session.ledger.Queued(most, /*last=*/false)) {
    const TrialRecord& record = session.ledger.Find(id)->record;
    if (record.expired_leases() == 0) continue;
    if (!record.foreign()) DistrustSearch(session);
    Withdraw(session, id,
             "its lease ran out, and its budget went to a trial with other given values");
  }
}

// A worker that keeps failing gets its answer ahead of the others.
absl::StatusOr<Reply> SeeToStreak(Session& session, Search& search, int64_t key,
                                  const v1::AskRequest& request, v1::AskResponse& response) {
  if (!request.detect_outages()) return Reply::kWait;
  if (std::optional<std::string> outage = TakeOutage(session, request.worker(), key)) {
    response.set_kind(v1::AskResponse::KIND_OUTAGE);
    response.set_outage(*std::move(outage));
    return Reply::kAnswered;
  }
  if (!ProbeDue(session, request.worker())) return Reply::kWait;
  if (!search.ReadyForEdit()) return Reply::kNotYet;
  RAVINE_ASSIGN_OR_RETURN(const engine::Given given,
                          ReadGiven(session.definition().codec(), request.given()));
  RAVINE_ASSIGN_OR_RETURN(const std::optional<int64_t> probe,
                          QueueProbe(session, request.worker(), given));
  if (!probe) return Reply::kWait;
  HandOut(session, *probe, key, request);
  session.requests.Remember(key, *probe);
  Present(session, {&*probe, 1}, request, response);
  return Reply::kAnswered;
}

std::vector<int64_t> GrantQueued(Session& session, int64_t key, int64_t count,
                                 const v1::AskRequest& request) {
  std::vector<int64_t> given;
  for (std::optional<int64_t> id;
       std::ssize(given) < count && (id = session.ledger.NextQueued());) {
    // It may be what killed its worker, and must not use up the attempts of others.
    const bool alone =
        request.fetch_ahead() && session.ledger.Find(*id)->record.expired_leases() > 0;
    if (session.ledger.without_point().contains(*id) || (alone && !given.empty())) break;
    HandOut(session, *id, key, request);
    session.requests.Remember(key, *id);
    given.push_back(*id);
    if (alone) break;
  }
  return given;
}

// With `granted`, the last in the queue were chosen for this request.
absl::StatusOr<Reply> DispatchGiven(Session& session, const Search& search, int64_t key,
                                    int granted, int64_t count, const v1::AskRequest& request,
                                    v1::AskResponse& response) {
  constexpr size_t kMostLookedAt = 1000;
  RAVINE_ASSIGN_OR_RETURN(const engine::Given given,
                          ReadGiven(session.definition().codec(), request.given()));
  if (granted == kNoneLeft) {
    response.set_kind(v1::AskResponse::KIND_FINISHED);
    *response.mutable_finish() = MakeFinish(v1::FINISH_CAUSE_EXHAUSTED,
                                            "every setting with the given values has been tried");
    return Reply::kAnswered;
  }
  std::vector<int64_t> ids;
  for (const int64_t id :
       session.ledger.Queued(granted > 0 ? granted : kMostLookedAt, granted > 0)) {
    if (std::ssize(ids) < count && Suit(session, id, given)) ids.push_back(id);
  }
  if (ids.empty()) {
    RAVINE_RETURN_IF_ERROR(session.SearchError());
    if (session.OpenTrialRoom() <= 0) return Reply::kWait;
    if (!search.busy())
      RAVINE_RETURN_IF_ERROR(Recovery(session).Fetch(ModelledIds(session.summary)));
    return Reply::kNeedsModel;
  }
  for (const int64_t id : ids) {
    HandOut(session, id, key, request);
    session.requests.Remember(key, id);
  }
  if (session.budget.Room() == 0) WithdrawStranded(session, kMostLookedAt);
  Present(session, ids, request, response);
  return Reply::kAnswered;
}

}  // namespace

bool GivesValues(const Session& session, const v1::AskRequest& request) {
  return !request.given().empty() || session.definition().has_context();
}

Demand DemandOf(const Session& session, const v1::AskRequest& request, int queued) {
  constexpr int64_t kMostGiven = 8;  // bounds the time of one job
  if (!GivesValues(session, request))
    return {MostTrials(session, request) - queued, request.natural_batch(), request.fetch_ahead()};
  const int64_t wanted =
      request.natural_batch() || request.fetch_ahead() ? 1 : MostTrials(session, request);
  return {
      .count = static_cast<int>(
          std::min({wanted, kMostGiven, session.budget.Room(), session.OpenTrialRoom()})),
      .given = ReadGiven(session.definition().codec(), request.given()).value_or(engine::Given())};
}

absl::Status CheckAsk(const v1::AskRequest& request) {
  if (!request.worker().empty() || request.detect_outages())
    RAVINE_RETURN_IF_ERROR(CheckName("worker", request.worker()));
  return CheckBatch("count", request.count());
}

int MostTrials(const Session& session, const v1::AskRequest& request) {
  constexpr size_t kTrialBytes = 64 + limits::kNameBytes;
  // With one attempt, a worker's death would cost all that it had fetched. And trials that wait
  // their turn would seem to cost more than they do.
  if (request.fetch_ahead() && (session.spec().has_target() || session.spec().max_attempts() == 1 ||
                                session.status().has_cost_limit()))
    return 1;
  const size_t fitting =
      request.columnar()
          ? MostPackedTrials(session)
          : limits::kPageBytes / (kTrialBytes + session.definition().codec().most_bytes());
  return std::clamp(static_cast<int>(fitting), 1, std::max(request.count(), 1));
}

int64_t ProposalRoom(const Session& session) {
  return std::min(session.budget.Room() - session.ledger.counts().queued(),
                  session.OpenTrialRoom());
}

absl::StatusOr<Reply> RepeatAsk(Session& session, Search& search, int64_t key,
                                const v1::AskRequest& request, v1::AskResponse& response) {
  RAVINE_RETURN_IF_ERROR(CheckMayAsk(session, request));
  const std::vector<int64_t> ids = session.requests.Recall(key);
  const auto lacks_point = [&](int64_t id) { return session.ledger.without_point().contains(id); };
  if (search.awaits_points() && std::ranges::any_of(ids, lacks_point)) return Reply::kNotYet;
  RAVINE_RETURN_IF_ERROR(Recovery(session).Fetch(ids));
  std::vector<int64_t> given;
  std::ranges::copy_if(ids, std::back_inserter(given), [&](int64_t id) {
    const Ledger::Entry* entry = session.ledger.Find(id);
    return entry != nullptr && entry->request == key && !entry->record.point().empty();
  });
  // A revision may bring back a trial in whose place an earlier retry got another.
  given.erase(given.begin(),
              given.end() - std::min<ptrdiff_t>(std::ssize(given), std::max(request.count(), 1)));
  for (const int64_t id : given) {
    const Ledger::Entry* entry = session.ledger.Find(id);
    if (entry->state() == v1::TRIAL_STATE_QUEUED) {
      HandOut(session, id, key, request);
    } else if (entry->state() == v1::TRIAL_STATE_RUNNING) {
      session.leases.Renew(id, session.now());
    }
  }
  if (given.empty()) return SeeToStreak(session, search, key, request, response);
  Present(session, given, request, response);
  return Reply::kAnswered;
}

absl::StatusOr<Reply> Dispatch(Session& session, Search& search, int64_t key, int granted,
                               const v1::AskRequest& request, v1::AskResponse& response) {
  RAVINE_RETURN_IF_ERROR(CheckMayAsk(session, request));
  RAVINE_ASSIGN_OR_RETURN(const Reply own, SeeToStreak(session, search, key, request, response));
  if (own != Reply::kWait) return own;
  if (session.summary.rebuild_due() || OutageProved(session)) return Reply::kNotYet;
  if (std::optional<v1::Finish> finish = session.budget.Finished()) {
    if (!search.ReadyToFinish()) return Reply::kNotYet;
    response.set_kind(v1::AskResponse::KIND_FINISHED);
    *response.mutable_finish() = *std::move(finish);
    return Reply::kAnswered;
  }
  int64_t count = std::min<int64_t>(granted > 0 ? granted : MostTrials(session, request),
                                    session.budget.Room());
  if (session.summary.paused() || count == 0) return Reply::kWait;
  // An error and no wait, since the Asks behind this one would have to wait too.
  RAVINE_RETURN_IF_ERROR(CheckRoomToRun(session));
  count = std::clamp<int64_t>(RoomToRun(session, session.caller), 1, count);
  if (GivesValues(session, request)) {
    if (session.spec().has_claim()) return Invalid("given: a verification chooses nothing");
    return DispatchGiven(session, search, key, granted, request.fetch_ahead() ? 1 : count, request,
                         response);
  }
  const int64_t queued = session.ledger.counts().queued();
  // Queued points go as a natural batch of their own: they may be what the algorithm starts from.
  const bool enough =
      queued >= count ||
      (queued > 0 && (granted > 0 || request.natural_batch() || request.fetch_ahead()));
  if (!enough && MayPropose(session)) return Reply::kNeedsModel;
  if (queued == 0) {
    RAVINE_RETURN_IF_ERROR(session.SearchError());
    return Reply::kWait;
  }
  const std::vector<int64_t> given = GrantQueued(session, key, count, request);
  if (given.empty()) return Reply::kNotYet;
  Present(session, given, request, response);
  return Reply::kAnswered;
}

}  // namespace ravine::session

// The calls that workers make: Ask, Tell, Heartbeat and Report.

#include <algorithm>

#include "absl/container/flat_hash_map.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/engine/fingerprint.h"
#include "ravine/session/session.h"
#include "ravine/session/verdict.h"

namespace ravine::session {
namespace {

using Entry = Ledger::Entry;

absl::Status CheckBatch(const char* what, int count) {
  if (count >= 0 && count <= limits::kBatch) return absl::OkStatus();
  return Invalid(what, " is ", count, "; it must be 0 to ", limits::kBatch);
}

v1::Result Unfinished(v1::TrialState state, const std::string& reason) {
  v1::Result verdict;
  verdict.set_state(state);
  verdict.set_reason(reason);
  return verdict;
}

void AppendThinned(const v1::ReportRequest& request, v1::Trial& trial) {
  constexpr int kMostPoints = 256;
  auto& curve = *trial.mutable_intermediate_values();
  if (curve.size() >= kMostPoints) {
    // Drops the point whose neighbours are closest, which keeps the curve even.
    int densest = 1;
    const auto span = [&](int i) { return curve[i + 1].step() - curve[i - 1].step(); };
    for (int i = 2; i + 1 < curve.size(); ++i) densest = span(i) < span(densest) ? i : densest;
    curve.DeleteSubrange(densest, 1);
  }
  v1::IntermediateValue& point = *curve.Add();
  point.set_step(request.step());
  point.set_value(request.value());
}

}  // namespace

int64_t Session::RequestKey(char call, const std::string& request_id) {
  return request_id.empty() ? 0 : static_cast<int64_t>(engine::Fingerprint(request_id, call) | 1);
}

int64_t Session::OpenTrialRoom() const {
  constexpr int64_t kPointBytes = int64_t{1} << 30;
  const int64_t fitting =
      kPointBytes / (int64_t{sizeof(double)} * definition().space().dimension());
  return std::min<int64_t>(limits::kOpenTrials, fitting) - status().counts().queued() -
         status().counts().running();
}

absl::Status Session::CheckAsk(const v1::AskRequest& request) {
  if (!request.worker().empty()) RAVINE_RETURN_IF_ERROR(CheckName("worker", request.worker()));
  return CheckBatch("count", request.count());
}

absl::Status Session::Ask(const v1::AskRequest& request, v1::AskResponse& response) {
  RAVINE_RETURN_IF_ERROR(CheckAsk(request));
  response.Clear();
  *response.mutable_lease() = spec().lease();
  const int64_t key = RequestKey('A', request.request_id());
  RAVINE_RETURN_IF_ERROR(RepeatAsk(key, request.worker(), response));

  if (response.trials().empty() && !summary_.paused() && !CheckFinished()) {
    constexpr size_t kTrialBytes = 64 + limits::kNameBytes;
    int64_t count = std::clamp<int64_t>(
        int64_t{limits::kPageBytes} /
            static_cast<int64_t>(kTrialBytes + definition().codec().most_bytes()),
        1, std::max(request.count(), 1));
    if (status().has_budget())
      count =
          std::min(count, status().budget() - status().evaluations() - status().counts().running());
    for (std::optional<int64_t> id; count > 0 && (id = ledger_.NextQueued()); --count) {
      HandOut(*id, key, request.worker(), response);
    }
    if (count > 0 && response.trials().empty()) RAVINE_RETURN_IF_ERROR(SearchError());
    // Queued points go as a batch of their own: they may be what the algorithm starts from.
    if (request.natural_batch())
      count = std::min<int64_t>(count, response.trials().empty() ? search_.NaturalBatch() : 0);
    Propose(static_cast<int>(std::min(count, OpenTrialRoom())), key, request.worker(), response);
  }

  if (!response.trials().empty()) {
    response.set_kind(v1::AskResponse::KIND_TRIALS);
  } else if (std::optional<v1::Finish> finish = CheckFinished()) {
    response.set_kind(v1::AskResponse::KIND_FINISHED);
    *response.mutable_finish() = *std::move(finish);
  } else {
    response.set_kind(v1::AskResponse::KIND_WAIT);
  }
  return absl::OkStatus();
}

// Gives the request's trials again, less those that have since gone to another.
absl::Status Session::RepeatAsk(int64_t request, const std::string& worker,
                                v1::AskResponse& response) {
  const std::vector<int64_t> ids = ledger_.Recall(request);
  RAVINE_RETURN_IF_ERROR(Fetch(ids));
  for (const int64_t id : ids) {
    const Entry* entry = ledger_.Find(id);
    if (entry == nullptr || entry->request != request || entry->record.point().empty()) continue;
    if (entry->state() == v1::TRIAL_STATE_QUEUED) {
      HandOut(id, request, worker, response);
      continue;
    }
    if (entry->state() == v1::TRIAL_STATE_RUNNING)
      ledger_.Edit(id, [&](Entry& running) { Lease(running); });
    definition().Present(id, entry->record, /*with_parameters=*/true, *response.add_trials());
  }
  return absl::OkStatus();
}

void Session::Propose(int count, int64_t request, const std::string& worker,
                      v1::AskResponse& response) {
  // A foreign result may steer the search, so a strict one cannot run ahead of it.
  if (count <= 0 || (spec().strict() && ledger_.has_open_foreign())) return;
  constexpr int kSmallPoint = 32;  // variables; writing these costs less than putting it off
  const engine::Batch& batch = search_.Ask(summary_.last_id() + 1, count);
  const bool put_off =
      status().keep_points() == v1::KEEP_POINTS_BEST && batch.dimension() > kSmallPoint;
  for (int i = 0; i < batch.size(); ++i) {
    summary_.set_last_id(batch.id(i));
    ledger_.Edit(batch.id(i), [&](Entry& entry) {
      auto& point = *entry.record.mutable_point();
      point.Reserve(batch.dimension());
      std::ranges::copy(batch.point(i), point.AddNAlreadyReserved(batch.dimension()));
      if (put_off) entry.save_point_at = absl::ToUnixMicros(now_ + kUnsavedTime);
    });
    HandOut(batch.id(i), request, worker, response);
  }
}

void Session::HandOut(int64_t id, int64_t request, const std::string& worker,
                      v1::AskResponse& response) {
  ledger_.Edit(id, [&](Entry& entry) {
    v1::Trial& trial = *entry.record.mutable_trial();
    trial.set_attempts(trial.attempts() + 1);
    trial.set_worker(worker);
    *trial.mutable_start_time() = ToProto(now_);
    trial.clear_intermediate_values();
    entry.record.clear_stop_advised();
    entry.request = request;
    Lease(entry);
    definition().Present(id, entry.record, /*with_parameters=*/true, *response.add_trials());
  });
  ledger_.Remember(request, id);
}

void Session::Lease(Entry& entry) const {
  entry.record.mutable_trial()->set_state(v1::TRIAL_STATE_RUNNING);
  entry.record.set_deadline_micros(absl::ToUnixMicros(now_ + FromProto(spec().lease())));
}

void Session::Requeue(int64_t id) {
  if (ledger_.Find(id)->record.point().empty()) {
    return Record(
        id, Unfinished(v1::TRIAL_STATE_LOST, "its point could not be regenerated after a crash"));
  }
  ledger_.Edit(
      id, [](Entry& entry) { entry.record.mutable_trial()->set_state(v1::TRIAL_STATE_QUEUED); });
}

void Session::Expire(int64_t id) {
  const int expired = ledger_.Find(id)->record.expired_leases() + 1;
  ledger_.Edit(id, [&](Entry& entry) { entry.record.set_expired_leases(expired); });
  if (expired < spec().max_attempts()) return Requeue(id);
  Record(id, Unfinished(v1::TRIAL_STATE_LOST, absl::StrCat("its lease ran out ", expired,
                                                           expired == 1 ? " time" : " times")));
}

absl::Status Session::CheckHandedOut(int64_t id) const {
  const Entry* entry = ledger_.Find(id);
  if (entry == nullptr) {
    return absl::NotFoundError(absl::StrCat("session ", Quote(spec().name()), " has no trial ", id,
                                            "; use an id that Ask gave"));
  }
  if (entry->record.trial().attempts() > 0) return absl::OkStatus();
  return absl::FailedPreconditionError(
      absl::StrCat("trial ", id, " has not been handed out; Ask for it first"));
}

absl::StatusOr<v1::TellResponse::Receipt> Session::Receive(const v1::Result& verdict) const {
  RAVINE_RETURN_IF_ERROR(CheckHandedOut(verdict.trial_id()));
  const Entry& entry = *ledger_.Find(verdict.trial_id());
  if (IsOpen(entry.state()) || entry.state() == v1::TRIAL_STATE_LOST)
    return v1::TellResponse::RECEIPT_RECORDED;
  if (Repeats(verdict, entry.record.trial())) return v1::TellResponse::RECEIPT_DUPLICATE;
  if (entry.record.trial().attempts() > 1 || entry.record.point_lost())
    return v1::TellResponse::RECEIPT_SUPERSEDED;
  return absl::AlreadyExistsError(absl::StrCat(
      "trial ", verdict.trial_id(),
      " has a different result already, which stands; nothing in this call was recorded"));
}

absl::Status Session::Tell(const v1::TellRequest& request, v1::TellResponse& response) {
  RAVINE_RETURN_IF_ERROR(CheckBatch("the number of results", request.results_size()));
  std::vector<v1::Result> verdicts;
  std::vector<int64_t> ids;
  for (const v1::Result& result : request.results()) {
    absl::StatusOr<v1::Result> verdict = Judge(definition(), result);
    if (!verdict.ok())
      return Within(absl::StrCat("the result of trial ", result.trial_id()), verdict.status());
    verdicts.push_back(*std::move(verdict));
    ids.push_back(result.trial_id());
  }
  RAVINE_RETURN_IF_ERROR(Fetch(ids));

  response.Clear();
  absl::flat_hash_map<int64_t, const v1::Result*> first;
  for (const v1::Result& verdict : verdicts) {
    RAVINE_ASSIGN_OR_RETURN(const auto receipt, Receive(verdict));
    const auto [earlier, fresh] = first.emplace(verdict.trial_id(), &verdict);
    if (!fresh && earlier->second->SerializeAsString() != verdict.SerializeAsString()) {
      return Invalid("trial ", verdict.trial_id(), " has two different results in this call");
    }
    response.add_receipts(fresh ? receipt : v1::TellResponse::RECEIPT_DUPLICATE);
  }
  for (int i = 0; i < verdicts.size(); ++i) {
    if (response.receipts(i) == v1::TellResponse::RECEIPT_RECORDED) Record(ids[i], verdicts[i]);
  }
  return absl::OkStatus();
}

void Session::Record(int64_t id, const v1::Result& verdict) {
  ledger_.Edit(id, [&](Entry& entry) {
    TrialRecord& record = entry.record;
    v1::Trial& trial = *record.mutable_trial();
    // A lost trial has been counted, and the optimiser has been told that it failed.
    const bool was_lost = trial.state() == v1::TRIAL_STATE_LOST;
    if (!was_lost && trial.attempts() > 0)
      mutable_status().set_evaluations(status().evaluations() + 1);
    if (trial.attempts() == 0) mutable_status().set_imported(status().imported() + 1);
    trial.set_state(verdict.state());
    trial.set_reason(verdict.reason());
    *trial.mutable_values() = verdict.values();
    if (trial.attempts() > 0) *trial.mutable_end_time() = ToProto(now_);
    record.clear_deadline_micros();
    entry.save_point_at.reset();
    if (record.point().empty() && verdict.state() != v1::TRIAL_STATE_LOST) {
      record.set_point_lost(true);
      trial.set_state(v1::TRIAL_STATE_FAILED);
      trial.set_reason("its values are kept, but its point could not be regenerated after a crash");
    }

    const engine::Outcome outcome = OutcomeOf(definition(), trial);
    if (!record.foreign() && !was_lost) {
      search_.Tell(id, outcome);
    } else if (!record.point().empty()) {
      search_.Observe(AsSpan(record.point()), outcome);
    }

    bool improved = false;
    if (trial.state() == v1::TRIAL_STATE_COMPLETE) {
      entry.score = outcome.objectives[0];
      improved = front_.Offer({id, outcome.objectives});
      if (spec().has_target() && entry.score <= definition().Loss(0, spec().target()))
        summary_.set_target_reached(true);
    }
    // A lost trial's point is kept for its late result.
    if (status().keep_points() == v1::KEEP_POINTS_BEST && !improved &&
        trial.state() != v1::TRIAL_STATE_LOST)
      record.clear_point();
  });
}

absl::Status Session::Heartbeat(const v1::HeartbeatRequest& request,
                                v1::HeartbeatResponse& response) {
  RAVINE_RETURN_IF_ERROR(CheckBatch("the number of trial_ids", request.trial_ids_size()));
  for (const int64_t id : request.trial_ids()) {
    const bool finished = ledger_.Find(id) == nullptr && id >= 1 && id <= summary_.last_id();
    if (!finished) RAVINE_RETURN_IF_ERROR(CheckHandedOut(id));
  }
  response.Clear();
  for (const int64_t id : request.trial_ids()) {
    const Entry* entry = ledger_.Find(id);
    if (entry == nullptr || !IsOpen(entry->state())) {
      response.add_finished_trial_ids(id);
    } else if (!request.worker().empty() && entry->record.trial().worker() != request.worker()) {
      continue;  // another worker has it now
    } else if (request.release()) {
      Requeue(id);
    } else {
      ledger_.Edit(id, [&](Entry& open) { Lease(open); });  // even from the queue: its worker lives
    }
  }
  return absl::OkStatus();
}

absl::Status Session::Report(const v1::ReportRequest& request, v1::ReportResponse& response) {
  if (request.step() < 0) return Invalid("step is ", request.step(), "; it cannot be negative");
  const int64_t id = request.trial_id();
  RAVINE_RETURN_IF_ERROR(Fetch({&id, 1}));
  RAVINE_RETURN_IF_ERROR(CheckHandedOut(id));
  const v1::TrialState state = ledger_.Find(id)->state();
  if (!IsOpen(state)) {
    response.set_stop(state != v1::TRIAL_STATE_LOST);  // a lost trial's result is still wanted
    return absl::OkStatus();
  }
  ledger_.Edit(id, [&](Entry& entry) {
    Lease(entry);
    const auto& curve = entry.record.trial().intermediate_values();
    PrunerNote note;
    note.set_previous_step(curve.empty() ? Pruner::kNoStep : curve.rbegin()->step());
    note.set_step(request.step());
    note.set_loss(definition().Loss(0, request.value()));
    if (note.step() > note.previous_step()) {
      AppendThinned(request, *entry.record.mutable_trial());
      if (spec().has_pruner() && search_.Report(note)) entry.record.set_stop_advised(true);
    }
    response.set_stop(entry.record.stop_advised());
  });
  return absl::OkStatus();
}

}  // namespace ravine::session

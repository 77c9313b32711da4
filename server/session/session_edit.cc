// What a session's owner changes: AddTrials and UpdateSession.

#include "ravine/common/status.h"
#include "ravine/session/session.h"
#include "ravine/session/verdict.h"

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
  RAVINE_ASSIGN_OR_RETURN(addition.verdict, Judge(definition, result));
  return addition;
}

}  // namespace

int64_t Session::Enqueue(std::span<const double> point, int64_t request) {
  const int64_t id = summary_.last_id() + 1;
  summary_.set_last_id(id);
  ledger_.Edit(id, [&](Ledger::Entry& entry) {
    entry.record.mutable_trial()->set_state(v1::TRIAL_STATE_QUEUED);
    entry.record.mutable_point()->Add(point.begin(), point.end());
    entry.record.set_foreign(true);
    entry.request = request;
  });
  ledger_.Remember(request, id);
  search_.Reserve(point);
  return id;
}

absl::Status Session::AddTrials(const v1::AddTrialsRequest& request,
                                v1::AddTrialsResponse& response) {
  response.Clear();
  const int64_t key = RequestKey('I', request.request_id());
  for (const int64_t id : ledger_.Recall(key)) response.add_trial_ids(id);
  if (!response.trial_ids().empty()) return absl::OkStatus();

  if (request.trials_size() > limits::kBatch) {
    return Invalid("there are ", request.trials_size(), " trials; the limit is ", limits::kBatch,
                   " a call");
  }
  if (request.trials_size() > OpenTrialRoom()) {
    return absl::ResourceExhaustedError(
        absl::StrCat("this session has room for ", OpenTrialRoom(), " more trials at once"));
  }
  std::vector<Addition> additions;
  for (const v1::Trial& trial : request.trials()) {
    absl::StatusOr<Addition> addition = CheckAddition(definition(), trial);
    if (!addition.ok())
      return Within(absl::StrCat("entry ", additions.size() + 1), addition.status());
    additions.push_back(*std::move(addition));
  }
  if (request.validate_only()) return absl::OkStatus();
  for (const Addition& addition : additions) {
    const int64_t id = Enqueue(addition.point, key);
    if (addition.verdict) Record(id, *addition.verdict);
    response.add_trial_ids(id);
  }
  return absl::OkStatus();
}

absl::Status Session::Update(const v1::UpdateSessionRequest& request) {
  if (request.has_budget()) RAVINE_RETURN_IF_ERROR(CheckBudget(request.budget()));
  if (request.has_time_limit())
    RAVINE_RETURN_IF_ERROR(CheckDuration("time_limit", request.time_limit()));
  if (request.restart_search()) RAVINE_RETURN_IF_ERROR(RestartSearch());
  if (request.has_budget()) {
    mutable_status().set_budget(request.budget());
    search_.SetBudget(request.budget());
  }
  if (request.has_time_limit()) *mutable_status().mutable_time_limit() = request.time_limit();
  if (request.has_paused()) summary_.set_paused(request.paused());
  while (request.requeue_running()) {
    const std::optional<int64_t> running = ledger_.NextExpired(INT64_MAX);
    if (!running) break;
    Requeue(*running);
  }
  summary_dirty_ = true;
  return absl::OkStatus();
}

absl::Status Session::RestartSearch() {
  // The latest trials and the best are what a model can use; reading them all has no bound.
  constexpr int64_t kLatest = 10'000;
  std::vector<std::pair<std::vector<double>, engine::Outcome>> known;
  const auto take = [&](const storage::TrialRow& row) {
    const TrialRecord record = ParseTrial(row).value_or(TrialRecord());
    if (!IsOpen(record.trial().state()) &&
        record.point_size() == definition().space().dimension()) {
      known.emplace_back(std::vector<double>(record.point().begin(), record.point().end()),
                         OutcomeOf(definition(), record.trial()));
    }
    return true;
  };
  const int64_t skipped =
      std::max<int64_t>(summary_.last_id() - std::min(kLatest, OpenTrialRoom()), 0);
  std::vector<int64_t> older_best(summary_.front_ids().begin(), summary_.front_ids().end());
  std::erase_if(older_best, [&](int64_t id) { return id > skipped; });
  RAVINE_RETURN_IF_ERROR(context_.flush());
  RAVINE_RETURN_IF_ERROR(context_.store->ReadTrials(context_.key, older_best, take));
  RAVINE_RETURN_IF_ERROR(context_.store->ScanTrials(context_.key, {.after_id = skipped}, take));

  // Failures alone more likely come from a broken worker than from the points.
  if (std::ranges::all_of(known, [](const auto& trial) { return trial.second.objectives.empty(); }))
    known.clear();

  // Another seed, or it would propose its first points again.
  search_.Restart(status().seed() + summary_.last_id());
  if (status().has_budget()) search_.SetBudget(status().budget());
  for (const auto& [point, outcome] : known) search_.Observe(point, outcome);
  DisownFrom(0);
  return absl::OkStatus();
}

}  // namespace ravine::session

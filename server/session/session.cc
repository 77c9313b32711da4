#include "ravine/session/session.h"

#include <algorithm>

#include "absl/random/random.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/session/verdict.h"

namespace ravine::session {
namespace {

Summary FirstSummary(const Definition& definition, absl::Time now) {
  const v1::SessionSpec& spec = definition.spec();
  Summary summary;
  v1::SessionStatus& status = *summary.mutable_status();
  status.set_name(spec.name());
  *status.mutable_objectives() = spec.objectives();
  if (spec.has_budget()) status.set_budget(spec.budget());
  if (spec.has_time_limit()) *status.mutable_time_limit() = spec.time_limit();
  // Short, so that it survives being copied through any JSON tool.
  status.set_seed(spec.has_seed() ? spec.seed() : absl::Uniform<uint32_t>(absl::BitGen()));
  status.set_keep_points(definition.keep_points());
  *status.mutable_create_time() = ToProto(now);
  status.mutable_search()->set_algorithm(spec.algorithm().name());
  return summary;
}

v1::Finish MakeFinish(v1::FinishCause cause, const std::string& message) {
  v1::Finish finish;
  finish.set_cause(cause);
  finish.set_message(message);
  return finish;
}

}  // namespace

Session::Session(SessionContext context, int64_t version, Summary summary)
    : context_(std::move(context)),
      version_(version),
      summary_(std::move(summary)),
      ledger_(*mutable_status().mutable_counts()),
      search_(context_.definition, status().seed(), context_.memory_limit) {}

absl::StatusOr<std::unique_ptr<Session>> Session::Load(SessionContext context,
                                                       const storage::SessionRow& row,
                                                       absl::Time now) {
  Summary summary = FirstSummary(*context.definition, now);
  if (row.version > 0 && !summary.ParseFromString(row.summary)) {
    return absl::DataLossError("the session's summary is damaged in the store");
  }
  // The time while no server ran is not the session's.
  summary.set_clock_micros(
      std::max(summary.clock_micros(), absl::ToUnixMicros(context.server_start)));
  std::unique_ptr<Session> session(
      new Session(std::move(context), row.version, std::move(summary)));
  session->now_ = now;
  RAVINE_RETURN_IF_ERROR(session->Recover());
  if (row.version == 0) {
    session->summary_dirty_ = true;
    const engine::Space& space = session->definition().space();
    std::vector<double> start = space.Start();
    space.Canonicalize(start);
    if (space.has_start()) session->Enqueue(start, 0);
  }
  return session;
}

absl::Status Session::Recover() {
  RAVINE_RETURN_IF_ERROR(LoadTrials());
  RAVINE_RETURN_IF_ERROR(LoadFront());
  RAVINE_ASSIGN_OR_RETURN(const storage::SearchLog log,
                          context_.store->ReadSearch(context_.key, std::nullopt));
  absl::Status reading;
  const auto stored_point = [&](int64_t id) {
    std::vector<double> point;
    reading.Update(
        context_.store->ReadTrials(context_.key, {&id, 1}, [&](const storage::TrialRow& row) {
          const TrialRecord record = ParseTrial(row).value_or(TrialRecord());
          if (record.point_size() == definition().space().dimension())
            point.assign(record.point().begin(), record.point().end());
          return true;
        }));
    return point;
  };
  const std::optional<int64_t> unknown = search_.Recover(
      log, [this](int64_t id, auto point) { RestorePoint(id, point); }, stored_point);
  if (unknown) DisownFrom(*unknown);
  summary_dirty_ |= !search_.health().ok();
  return reading;
}

void Session::RestorePoint(int64_t id, std::span<const double> point) {
  const Ledger::Entry* entry = ledger_.Find(id);
  if (entry == nullptr || !IsOpen(entry->state()) || !entry->record.point().empty()) return;
  Ledger::Entry whole = *entry;
  whole.record.mutable_point()->Add(point.begin(), point.end());
  whole.save_point_at = absl::ToUnixMicros(now_ + kUnsavedTime);
  ledger_.Adopt(id, std::move(whole));
}

absl::Status Session::AdoptRow(const storage::TrialRow& row) {
  Ledger::Entry entry{.request = row.request, .score = row.score};
  RAVINE_ASSIGN_OR_RETURN(entry.record, ParseTrial(row));
  if (entry.record.point_size() != definition().space().dimension()) {
    entry.record.clear_point();
    if (const Ledger::Entry* held = ledger_.Find(row.id);
        held != nullptr && IsOpen(entry.state())) {
      *entry.record.mutable_point() = held->record.point();
      entry.save_point_at = held->save_point_at;
    }
  }
  ledger_.Adopt(row.id, std::move(entry));
  return absl::OkStatus();
}

absl::Status Session::LoadTrials() {
  storage::Store& store = *context_.store;
  const int64_t recent =
      std::max<int64_t>(summary_.last_id() - 2 * int64_t{Ledger::kRememberedTrials}, 0);
  RAVINE_RETURN_IF_ERROR(store.ScanTrials(context_.key, {.after_id = recent, .records = false},
                                          [&](const storage::TrialRow& row) {
                                            ledger_.Remember(row.request, row.id);
                                            return true;
                                          }));
  absl::Status adopted;
  for (const int state : {v1::TRIAL_STATE_QUEUED, v1::TRIAL_STATE_RUNNING}) {
    RAVINE_RETURN_IF_ERROR(
        store.ScanTrials(context_.key, {.state = state}, [&](const storage::TrialRow& row) {
          adopted.Update(AdoptRow(row));
          ledger_.Remember(row.request, row.id);
          return adopted.ok();
        }));
  }
  return adopted;
}

absl::Status Session::LoadFront() {
  front_ = Front();
  absl::Status parsed;
  RAVINE_RETURN_IF_ERROR(context_.store->ReadTrials(
      context_.key, AsSpan(summary_.front_ids()), [&](const storage::TrialRow& row) {
        const absl::StatusOr<TrialRecord> record = ParseTrial(row);
        if (record.ok())
          front_.Offer({row.id, OutcomeOf(definition(), record->trial()).objectives});
        parsed.Update(record.status());
        return parsed.ok();
      }));
  return parsed;
}

absl::Status Session::Fetch(std::span<const int64_t> ids) {
  std::vector<int64_t> missing;
  for (const int64_t id : ids) {
    if (id >= 1 && id <= summary_.last_id() && ledger_.Find(id) == nullptr) missing.push_back(id);
  }
  if (missing.empty()) return absl::OkStatus();
  RAVINE_RETURN_IF_ERROR(context_.flush());
  return AdoptRows(missing, /*remember=*/false);
}

absl::Status Session::AdoptRows(std::span<const int64_t> ids, bool remember) {
  absl::Status adopted;
  RAVINE_RETURN_IF_ERROR(
      context_.store->ReadTrials(context_.key, ids, [&](const storage::TrialRow& row) {
        adopted.Update(AdoptRow(row));
        if (remember) ledger_.Remember(row.request, row.id);
        return adopted.ok();
      }));
  return adopted;
}

absl::StatusOr<bool> Session::CatchUp(const storage::SessionRow& row) {
  if (row.version == version_) return true;
  RAVINE_ASSIGN_OR_RETURN(const storage::SearchLog log,
                          context_.store->ReadSearch(context_.key, version_));
  if (std::ssize(log.journal) != row.version - version_) return false;  // a snapshot replaced them
  JournalEntry all;
  Summary summary;
  if (!summary.ParseFromString(row.summary) ||
      !std::ranges::all_of(log.journal,
                           [&](const std::string& entry) { return all.MergeFromString(entry); })) {
    return false;
  }
  const bool front_moved = !std::ranges::equal(summary.front_ids(), summary_.front_ids());
  // The ledger holds on to the counts, so they must stay where they are.
  v1::TrialCounts* counts = mutable_status().release_counts();
  *counts = summary.status().counts();
  summary_ = std::move(summary);
  mutable_status().set_allocated_counts(counts);
  version_ = row.version;
  if (front_moved) RAVINE_RETURN_IF_ERROR(LoadFront());
  RAVINE_RETURN_IF_ERROR(AdoptRows(AsSpan(all.trial_ids()), /*remember=*/true));
  return search_.Follow(all, [this](int64_t id, auto point) { RestorePoint(id, point); });
}

void Session::DisownFrom(int64_t first_id) {
  for (const int64_t id : ledger_.Ids()) {
    const Ledger::Entry& entry = *ledger_.Find(id);
    if (id < first_id || !IsOpen(entry.state())) continue;
    if (!entry.record.point().empty()) search_.Reserve(AsSpan(entry.record.point()));
    ledger_.Edit(id, [](Ledger::Entry& open) {
      open.record.set_foreign(true);
      open.save_point_at.reset();
    });
    if (entry.state() == v1::TRIAL_STATE_QUEUED)
      Requeue(id);  // which gives it up if it has no point
  }
  summary_dirty_ = true;
}

absl::Duration Session::ActiveTimeAt(absl::Time now) const {
  const absl::Duration since =
      std::max(now - absl::FromUnixMicros(summary_.clock_micros()), absl::ZeroDuration());
  return FromProto(status().active_time()) +
         (status().counts().running() > 0 ? since : absl::ZeroDuration());
}

int64_t Session::ExpiryCutoff(absl::Time now) const {
  const absl::Duration grace = std::min(context_.lease_grace, FromProto(spec().lease()));
  return now < context_.server_start + grace ? INT64_MIN : absl::ToUnixMicros(now);
}

bool Session::HasWorkAt(absl::Time now) const {
  return ledger_.NextExpired(ExpiryCutoff(now)) ||
         ledger_.NextUnsavedPoint(absl::ToUnixMicros(now)) ||
         (!finished() && status().has_time_limit() &&
          ActiveTimeAt(now) >= FromProto(status().time_limit()));
}

void Session::AdvanceTo(absl::Time now) {
  summary_dirty_ |= HasWorkAt(now);
  now_ = now;
  *mutable_status().mutable_active_time() = ToProto(ActiveTimeAt(now));
  summary_.set_clock_micros(absl::ToUnixMicros(now));
  while (const std::optional<int64_t> id = ledger_.NextExpired(ExpiryCutoff(now))) Expire(*id);
  SavePointsDueBy(absl::ToUnixMicros(now));
}

void Session::Checkpoint() {
  SavePointsDueBy(INT64_MAX);
  summary_dirty_ |= search_.RequestSnapshot();
}

void Session::SavePointsDueBy(int64_t micros) {
  while (const std::optional<int64_t> id = ledger_.NextUnsavedPoint(micros)) {
    ledger_.Edit(*id, [](Ledger::Entry& entry) { entry.save_point_at.reset(); });
  }
}

std::optional<v1::Finish> Session::CheckFinished() const {
  if (summary_.target_reached())
    return MakeFinish(v1::FINISH_CAUSE_TARGET, "the target is reached");
  if (status().has_budget() && status().evaluations() >= status().budget()) {
    return MakeFinish(v1::FINISH_CAUSE_BUDGET,
                      absl::StrCat("the budget of ", status().budget(), " is spent"));
  }
  if (status().has_time_limit() &&
      FromProto(status().active_time()) >= FromProto(status().time_limit())) {
    return MakeFinish(v1::FINISH_CAUSE_TIME_LIMIT, "the time limit is reached");
  }
  if (status().counts().running() + status().counts().queued() > 0) return std::nullopt;
  const std::optional<engine::Stop> stop = search_.Finished();
  if (!stop) return std::nullopt;
  using enum engine::Stop::Cause;
  return MakeFinish(stop->cause == kExhausted   ? v1::FINISH_CAUSE_EXHAUSTED
                    : stop->cause == kConverged ? v1::FINISH_CAUSE_CONVERGED
                                                : v1::FINISH_CAUSE_DIVERGED,
                    stop->message);
}

void Session::RefreshSummary() {
  v1::SessionStatus& status = mutable_status();
  status.clear_finish();
  if (std::optional<v1::Finish> finish = CheckFinished())
    *status.mutable_finish() = *std::move(finish);
  status.set_state(finished()          ? v1::SESSION_STATE_FINISHED
                   : summary_.paused() ? v1::SESSION_STATE_PAUSED
                                       : v1::SESSION_STATE_ACTIVE);
  status.set_front_total(spec().objectives_size() > 1 ? static_cast<int>(front_.members().size())
                                                      : 0);
  summary_.clear_front_ids();
  for (const Front::Member& member : front_.members()) summary_.add_front_ids(member.id);

  status.clear_note();
  if (!search_.health().ok()) {
    status.set_note(std::string(SearchError().message()));
  } else if (front_.members().empty()) {
    status.set_note(status.counts().infeasible() > 0 ? "no trial is feasible yet"
                                                     : "no trial is complete yet");
  }

  const engine::Insight insight = search_.Describe(/*model=*/false);
  v1::SearchStatus& search = *status.mutable_search();
  search.set_method(insight.method.empty() ? search.algorithm() : insight.method);
  search.set_reason(insight.reason);
  search.clear_state();
  search.clear_spending();
  for (const auto& [name, value] : insight.state) *search.add_state() = Named(name, value);
  for (const auto& [name, count] : insight.spending)
    *search.add_spending() = Named(name, static_cast<double>(count));
}

absl::Status Session::SearchError() const {
  const absl::Status& health = search_.health();
  if (!absl::IsDataLoss(health)) return health;
  return absl::DataLossError(absl::StrCat(health.message(),
                                          ". Every result is intact; to go on from them, run "
                                          "`ravine update SESSION --restart-search`"));
}

// One mark per trial at first, and then 200 per factor of e.
std::optional<std::string> Session::TakeMark() {
  const int64_t count = status().evaluations() + status().imported();
  if (count == 0 || count < summary_.next_mark()) return std::nullopt;
  summary_.set_next_mark(count + 1 + count / 200);
  Mark mark;
  mark.set_evaluations(status().evaluations());
  mark.set_seconds(absl::ToDoubleSeconds(FromProto(status().active_time())));
  *mark.mutable_state() = status().search().state();
  if (!front_.members().empty()) {
    const auto first_loss = [](const Front::Member& member) { return member.losses[0]; };
    mark.set_best(definition().Loss(
        0, first_loss(*std::ranges::min_element(front_.members(), {}, first_loss))));
  }
  return mark.SerializeAsString();
}

std::optional<storage::Change> Session::TakeChange() {
  const bool changed =
      std::exchange(summary_dirty_, false) || ledger_.dirty() || search_.has_events();
  const bool snapshot = changed && search_.snapshot_due();
  if (snapshot)
    SavePointsDueBy(INT64_MAX);  // the journal that could regenerate them is about to go
  std::vector<storage::TrialRow> rows = ledger_.TakeRows();
  if (!changed) return std::nullopt;

  storage::Change change{.key = context_.key, .version = ++version_, .trials = std::move(rows)};
  RefreshSummary();
  change.mark = TakeMark();
  change.summary = summary_.SerializeAsString();
  if (snapshot) {
    change.snapshot = search_.TakeSnapshot();
  } else {
    JournalEntry entry = search_.TakeEntry();
    for (const storage::TrialRow& row : change.trials) entry.add_trial_ids(row.id);
    change.journal = entry.SerializeAsString();
  }
  return change;
}

}  // namespace ravine::session

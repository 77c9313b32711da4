#include "ravine/session/operations/recovery.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/curve.h"
#include "ravine/session/spec/judgement.h"
#include "ravine/session/state/proposals.h"

namespace ravine::session {
namespace {

bool MayBeBest(const TrialRecord& record) {
  return record.trial().state() == v1::TRIAL_STATE_COMPLETE && Teaches(record.trial()) &&
         !record.trial().partial();
}

void RememberCurve(const Definition& definition, int64_t id, const v1::Trial& trial,
                   Pruner& pruner) {
  const bool stands = IsOpen(trial.state()) || trial.state() == v1::TRIAL_STATE_COMPLETE ||
                      trial.state() == v1::TRIAL_STATE_PRUNED;
  if (!stands || !HasComparableCurve(trial) || trial.intermediate_values().empty()) return;
  for (int i = 0; i < trial.intermediate_values_size(); ++i)
    pruner.Remember(NoteOf(definition, id, trial, i));
  if (!IsOpen(trial.state())) pruner.Remember(EndOf(id, trial));
}

// The latest trials and the best are what a model can use. Where no setting may be tried twice, the
// search must hear of as many as it remembers.
int64_t TrialsToRelearn(const Definition& definition) {
  constexpr int64_t kForAModel = 10'000;
  constexpr int64_t kAgainstRepeats = 1'000'000;
  const v1::SessionSpec& spec = definition.spec();
  const bool distinct =
      spec.algorithm().name() == "grid" || (definition.space().finite() && !spec.allow_repeats());
  // A race knows a setting by all its runs.
  return distinct || definition.instances() ? kAgainstRepeats : kForAModel;
}

}  // namespace

absl::StatusOr<std::unique_ptr<Session>> Recovery::Load(SessionContext context,
                                                        const storage::SessionRow& row,
                                                        uint64_t drawn_seed, absl::Time now) {
  Summary summary = FirstSummary(*context.definition, drawn_seed, now);
  if (row.version > 0 && !summary.ParseFromString(row.summary)) {
    return absl::DataLossError("the session's summary is damaged in the store");
  }
  // Format 1 has the optimiser's reason in the status alone.
  if (const v1::FinishCause cause = summary.status().finish().cause();
      cause >= v1::FINISH_CAUSE_EXHAUSTED && cause <= v1::FINISH_CAUSE_STALLED &&
      !summary.has_search_stop())
    *summary.mutable_search_stop() = summary.status().finish();
  // Formats 1 and 2 have no costs. The time that passed is the least that their trials can have
  // had.
  if (!summary.status().has_cost()) {
    summary.mutable_status()->set_cost(
        absl::ToDoubleSeconds(FromProto(summary.status().active_time())));
  }
  auto session = std::make_unique<Session>(std::move(context), row.version, std::move(summary));
  Recovery recovery(*session);
  RAVINE_RETURN_IF_ERROR(recovery.LoadTrials());
  RAVINE_RETURN_IF_ERROR(recovery.LoadFront());
  RAVINE_ASSIGN_OR_RETURN(const storage::SearchLog log,
                          recovery.store().ReadSearch(row.key, std::nullopt));
  if (absl::Status loaded = session->journal.Load(log, session->status().noisy()); !loaded.ok())
    AbandonSearch(*session, std::move(loaded));
  if (row.version == 0) {
    session->summary_dirty = true;
    EnqueueStart(*session);
  }
  return session;
}

absl::Status Recovery::Adopt(const storage::TrialRow& row) {
  Ledger::Entry entry{.request = row.request, .score = row.score, .batch = row.batch};
  RAVINE_ASSIGN_OR_RETURN(entry.record, ParseTrial(row));
  if (entry.record.point_size() != session_.definition().space().dimension()) {
    entry.record.clear_point();
    if (const Ledger::Entry* held = session_.ledger.Find(row.id);
        held != nullptr && IsOpen(entry.state())) {
      *entry.record.mutable_point() = held->record.point();
      entry.save_point_at = held->save_point_at;
    }
  }
  session_.ledger.Adopt(row.id, std::move(entry));
  return absl::OkStatus();
}

absl::Status Recovery::LoadTrials() {
  const int64_t recent =
      std::max<int64_t>(session_.summary.last_id() - 2 * int64_t{Requests::kRememberedTrials}, 0);
  RAVINE_RETURN_IF_ERROR(store().ScanTrials(key(), {.after_id = recent, .records = false},
                                            [&](const storage::TrialRow& row) {
                                              session_.requests.Remember(row.request, row.id);
                                              return true;
                                            }));
  absl::Status adopted;
  for (const int state : {v1::TRIAL_STATE_QUEUED, v1::TRIAL_STATE_RUNNING}) {
    RAVINE_RETURN_IF_ERROR(
        store().ScanTrials(key(), {.state = state}, [&](const storage::TrialRow& row) {
          adopted.Update(Adopt(row));
          session_.requests.Remember(row.request, row.id);
          return adopted.ok();
        }));
  }
  return adopted;
}

absl::Status Recovery::LoadFront() {
  session_.front = Front();
  absl::Status parsed;
  RAVINE_RETURN_IF_ERROR(store().ReadTrials(
      key(), AsSpan(session_.summary.front_ids()), [&](const storage::TrialRow& row) {
        const absl::StatusOr<TrialRecord> record = ParseTrial(row);
        if (record.ok())
          session_.front.Offer(
              {row.id, OutcomeOf(session_.definition(), record->trial()).objectives});
        parsed.Update(record.status());
        return parsed.ok();
      }));
  return parsed;
}

std::pair<double, double> Recovery::DropChangedMembers() {
  std::vector<Front::Member> gone;
  const Front old = std::exchange(session_.front, Front());
  for (const Front::Member& member : old.members()) {
    const Ledger::Entry* entry = session_.ledger.Find(member.id);
    const bool stands =
        entry == nullptr ||
        (MayBeBest(entry->record) && !entry->record.point().empty() &&
         OutcomeOf(session_.definition(), entry->record.trial()).objectives == member.losses);
    stands ? void(session_.front.Offer(member)) : gone.push_back(member);
  }
  std::pair<double, double> range(INFINITY, -INFINITY);
  if (std::ssize(session_.ledger) == session_.summary.last_id()) return range;  // as in a revision
  for (const Front::Member& member : gone) {
    const auto [lower, upper] = session_.front.Shadow(member);
    range = {std::min(range.first, lower), std::max(range.second, upper)};
  }
  return range;
}

absl::Status Recovery::RemakeFront() {
  constexpr int kPage = 100;
  const Definition& definition = session_.definition();
  const bool several = definition.spec().objectives_size() > 1;
  Summary& summary = session_.summary;
  summary.clear_unkept_loss();
  summary.clear_recent_best();
  // With one objective, the first trial by score that has its point is the best.
  const std::pair<double, double> scores =
      several ? DropChangedMembers() : std::pair<double, double>(-INFINITY, INFINITY);
  std::vector<Front::Member> found;
  if (several) found = session_.front.members();
  const auto consider = [&](int64_t id, const TrialRecord& record) {
    if (!MayBeBest(record)) return;
    Front::Member member{id, OutcomeOf(definition, record.trial()).objectives};
    if (!record.point().empty()) return found.push_back(std::move(member));
    if (!several && (!summary.has_unkept_loss() || member.losses[0] < summary.unkept_loss()))
      summary.set_unkept_loss(member.losses[0]);
  };
  storage::TrialQuery query{
      .by_score = true, .after_id = 0, .after_score = scores.first, .limit = kPage};
  for (int rows = kPage;
       rows == kPage && query.after_score <= scores.second && (several || found.empty());) {
    rows = 0;
    RAVINE_RETURN_IF_ERROR(
        store().ScanTrials(key(), storage::TrialQuery(query), [&](const storage::TrialRow& row) {
          if (session_.ledger.Find(row.id) == nullptr)
            consider(row.id, ParseTrial(row).value_or(TrialRecord()));
          query.after_id = row.id;
          query.after_score = row.score.value_or(0);
          return ++rows < kPage;
        }));
  }
  for (const int64_t id : session_.ledger.Ids()) consider(id, session_.ledger.Find(id)->record);
  std::ranges::sort(found, {}, &Front::Member::id);  // the first among equals
  session_.front = Front();
  for (Front::Member& member : found) session_.front.Offer(std::move(member));
  const auto& members = session_.front.members();
  session_.summary.set_target_reached(!members.empty() &&
                                      session_.ReachesTarget(members[0].losses[0]));
  session_.front_stale = false;
  return absl::OkStatus();
}

absl::Status Recovery::Fetch(std::span<const int64_t> ids) {
  std::vector<int64_t> missing;
  for (const int64_t id : ids) {
    if (id >= 1 && id <= session_.summary.last_id() && session_.ledger.Find(id) == nullptr)
      missing.push_back(id);
  }
  if (missing.empty()) return absl::OkStatus();
  absl::Status adopted;
  RAVINE_RETURN_IF_ERROR(store().ReadTrials(key(), missing, [&](const storage::TrialRow& row) {
    adopted.Update(Adopt(row));
    return adopted.ok();
  }));
  return adopted;
}

absl::StatusOr<std::optional<Recovery::News>> Recovery::CatchUp(const storage::SessionRow& row) {
  RAVINE_ASSIGN_OR_RETURN(const storage::SearchLog log,
                          store().ReadSearch(key(), session_.version));
  Summary summary;
  if (std::ssize(log.journal) != row.version - session_.version ||
      !summary.ParseFromString(row.summary))
    return std::nullopt;
  News news{.proposed = summary.last_id() != session_.summary.last_id()};
  absl::btree_set<int64_t> written;
  JournalEntry entry;
  for (const std::string& bytes : log.journal) {
    if (!entry.ParseFromString(bytes) || entry.follows_snapshot() ||
        !session_.journal.Follow(entry))
      return std::nullopt;
    written.insert(entry.trial_ids().begin(), entry.trial_ids().end());
    news.proposed |= std::ranges::any_of(entry.events(), &Event::has_asked);
  }
  const bool front_moved = summary.amendments() != session_.summary.amendments() ||
                           !std::ranges::equal(summary.front_ids(), session_.summary.front_ids());
  session_.summary = std::move(summary);
  session_.version = row.version;
  session_.AdoptSummary();
  if (front_moved) RAVINE_RETURN_IF_ERROR(LoadFront());
  absl::Status adopted;
  RAVINE_RETURN_IF_ERROR(store().ReadTrials(
      key(), std::vector(written.begin(), written.end()), [&](const storage::TrialRow& trial) {
        adopted.Update(Adopt(trial));
        session_.requests.Remember(trial.request, trial.id);
        if (news.requests.empty() || news.requests.back() != trial.request)
          news.requests.push_back(trial.request);
        return adopted.ok();
      }));
  RAVINE_RETURN_IF_ERROR(adopted);
  return news;
}

absl::StatusOr<std::vector<Event>> Recovery::Relearn(Pruner& pruner) {
  constexpr int64_t kCurves = 2000;  // the latest; enough to fill the rungs that few trials reach
  const Definition& definition = session_.definition();
  const int64_t last = session_.summary.last_id();
  std::map<int64_t, Event> known;
  const auto learn = [&](int64_t id, const TrialRecord& record) {
    if (!Teaches(record.trial()) || record.point_size() != definition.space().dimension()) return;
    engine::Observation observation = ObservationOf(definition, id, record);
    observation.inherited = id <= session_.summary.revised_after();
    if (id <= session_.summary.other_curves_until()) {
      if (observation.outcome.pruned) return;  // it was poor in another objective
      observation.outcome.curve.clear();
    }
    known[id] = ObservedEvent(observation);
  };
  std::map<int64_t, v1::Trial> curves;
  const auto take = [&](int64_t id, const TrialRecord& record) {
    learn(id, record);
    if (definition.spec().has_pruner() &&
        id > std::max(last - kCurves, session_.summary.other_curves_until()))
      curves[id] = record.trial();
  };
  const auto take_stored = [&](const storage::TrialRow& row) {
    // The store may be behind the ledger.
    if (session_.ledger.Find(row.id) == nullptr)
      take(row.id, ParseTrial(row).value_or(TrialRecord()));
    return true;
  };
  const int64_t skipped =
      std::max<int64_t>(last - std::min(TrialsToRelearn(definition), session_.OpenTrialRoom()), 0);
  std::vector<int64_t> best;
  for (const Front::Member& member : session_.front.members()) best.push_back(member.id);
  RAVINE_RETURN_IF_ERROR(store().ReadTrials(key(), best, take_stored));
  RAVINE_RETURN_IF_ERROR(store().ScanTrials(key(), {.after_id = skipped}, take_stored));
  for (const int64_t id : session_.ledger.Ids()) take(id, session_.ledger.Find(id)->record);
  for (const auto& [id, trial] : curves) RememberCurve(definition, id, trial, pruner);

  std::vector<Event> events;
  events.reserve(known.size());
  for (auto& [id, event] : known) events.push_back(std::move(event));
  // Failures alone more likely come from a broken worker than from the points.
  if (std::ranges::all_of(events,
                          [](const Event& event) { return event.told().objectives().empty(); }))
    events.clear();
  return events;
}

absl::Status Recovery::Rebuild(bool noisy) {
  // Another seed, or it would propose its first points again.
  JobInput input{.origin = {{session_.status().seed() + session_.summary.last_id(), noisy}}};
  Pruner pruner(session_.definition().pruner());
  RAVINE_ASSIGN_OR_RETURN(input.events, Relearn(pruner));
  session_.journal.ReplacePruner(std::move(pruner));
  input.remaining = session_.Remaining(noisy);
  input.allowance = session_.Allowance();
  input.reconsider = true;
  if (session_.status().has_budget())
    input.events.insert(input.events.begin(), BudgetEvent(session_.status().budget()));
  session_.journal.TakeBacklog();
  session_.summary.clear_rebuild_due();
  Retrain(std::move(input), 0);
  return absl::OkStatus();
}

absl::Status Recovery::Resume(std::vector<Event> unmatched) {
  const int64_t first_unknown = unmatched.front().asked().first_id();
  std::ranges::move(session_.journal.TakeBacklog(), std::back_inserter(unmatched));
  std::vector<int64_t> told;
  for (const Event& event : unmatched) {
    if (event.has_told() && event.told().id() >= first_unknown) told.push_back(event.told().id());
  }
  RAVINE_RETURN_IF_ERROR(Fetch(told));
  JobInput input;
  for (Event& event : unmatched) {
    if (event.has_asked()) continue;
    if (event.has_told() && event.told().point().empty() && event.told().id() >= first_unknown) {
      const Ledger::Entry* entry = session_.ledger.Find(event.told().id());
      if (entry == nullptr || entry->record.point().empty()) continue;
      *event.mutable_told()->mutable_point() = entry->record.point();
    }
    input.events.push_back(std::move(event));
  }
  Retrain(std::move(input), first_unknown);
  return absl::OkStatus();
}

void Recovery::Retrain(JobInput input, int64_t first_unknown) {
  for (const int64_t id : session_.ledger.Ids()) {
    const Ledger::Entry& entry = *session_.ledger.Find(id);
    if (id < first_unknown || !IsOpen(entry.state())) continue;
    if (!entry.record.point().empty() && entry.record.trial().purpose() != v1::TRIAL_PURPOSE_PROBE)
      input.events.push_back(ReservedEvent(AsSpan(entry.record.point())));
    session_.ledger.Edit(id, [](Ledger::Entry& open) { open.record.set_foreign(true); });
  }
  input.exclusive = input.snapshot = true;
  JobOutput output = session_.model->Run(input);
  if (!output.health.ok()) return AbandonSearch(session_, output.health);
  session_.search_health = absl::OkStatus();
  AcceptOutput(session_, input, output);
}

}  // namespace ravine::session

#include "ravine/session/state/ledger.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"

namespace ravine::session {

static_assert(v1::TRIAL_STATE_COMPLETE == storage::Store::kCompleteState);

absl::StatusOr<TrialRecord> ParseTrial(const storage::TrialRow& row) {
  TrialRecord record;
  if (record.ParseFromString(row.record) && record.trial().state() == row.state) return record;
  return absl::DataLossError(absl::StrCat("trial ", row.id, " is damaged in the store"));
}

const Ledger::Entry* Ledger::Find(int64_t id) const {
  const auto found = entries_.find(id);
  return found == entries_.end() ? nullptr : &found->second;
}

std::vector<int64_t> Ledger::Ids() const {
  std::vector<int64_t> ids;
  ids.reserve(entries_.size());
  for (const auto& [id, entry] : entries_) ids.push_back(id);
  std::ranges::sort(ids);
  return ids;
}

void Ledger::Edit(int64_t id, absl::FunctionRef<void(Entry&)> change) {
  Entry& entry = entries_[id];
  Track(id, entry, false);
  Count(entry.state(), -1);
  change(entry);
  Track(id, entry, true);
  Count(entry.state(), 1);
  dirty_.insert(id);
}

void Ledger::Adopt(int64_t id, Entry entry) {
  Entry& place = entries_[id];
  Track(id, place, false);
  place = std::move(entry);
  place.stored = true;
  Track(id, place, true);
  if (!IsOpen(place.state())) borrowed_.push_back(id);
}

void Ledger::Track(int64_t id, const Entry& entry, bool present) {
  if (!IsOpen(entry.state())) return;
  const auto set = [&](Index& index, int64_t order) {
    if (present) {
      index.emplace(order, id);
    } else {
      index.erase({order, id});
    }
  };
  if (entry.state() == v1::TRIAL_STATE_QUEUED) {
    set(queue_, entry.record.trial().attempts() > 0 ? 0 : 1);
  } else {
    set(deadlines_, entry.record.deadline_micros());
  }
  if (entry.save_point_at) set(unsaved_, *entry.save_point_at);
  const v1::Trial& trial = entry.record.trial();
  const auto list = [&](absl::btree_set<int64_t>& ids) {
    present ? void(ids.insert(id)) : void(ids.erase(id));
  };
  if (entry.record.point().empty() && trial.excluded().empty()) list(without_point_);
  if (entry.state() == v1::TRIAL_STATE_QUEUED &&
      (!trial.excluded().empty() || trial.purpose() == v1::TRIAL_PURPOSE_PROBE))
    list(obsolete_);
  if (entry.record.foreign()) open_foreign_ += present ? 1 : -1;
  if (!trial.user().empty()) TrackHolding(trial, present);
}

void Ledger::TrackHolding(const v1::Trial& trial, bool present) {
  const bool running = trial.state() == v1::TRIAL_STATE_RUNNING;
  if (!running && trial.attempts() > 0) return;  // its last holder has let go
  Holding& holding = holdings_[trial.user()];
  (running ? holding.running : holding.queued) += present ? 1 : -1;
  if (holding == Holding()) holdings_.erase(trial.user());
}

void Ledger::Count(v1::TrialState state, int change) {
  switch (state) {
    case v1::TRIAL_STATE_QUEUED:
      return counts_.set_queued(counts_.queued() + change);
    case v1::TRIAL_STATE_RUNNING:
      return counts_.set_running(counts_.running() + change);
    case v1::TRIAL_STATE_COMPLETE:
      return counts_.set_complete(counts_.complete() + change);
    case v1::TRIAL_STATE_FAILED:
      return counts_.set_failed(counts_.failed() + change);
    case v1::TRIAL_STATE_INFEASIBLE:
      return counts_.set_infeasible(counts_.infeasible() + change);
    case v1::TRIAL_STATE_PRUNED:
      return counts_.set_pruned(counts_.pruned() + change);
    case v1::TRIAL_STATE_LOST:
      return counts_.set_lost(counts_.lost() + change);
    case v1::TRIAL_STATE_WITHDRAWN:
      return counts_.set_withdrawn(counts_.withdrawn() + change);
    default:
      return;  // a new entry
  }
}

std::optional<int64_t> Ledger::First(const Index& index) {
  return index.empty() ? std::nullopt : std::optional(index.begin()->second);
}

std::vector<int64_t> Ledger::Queued(size_t count, bool last) const {
  std::vector<int64_t> ids(std::min<size_t>(count, queue_.size()));
  auto entry = last ? std::prev(queue_.end(), std::ssize(ids)) : queue_.begin();
  for (int64_t& id : ids) id = (entry++)->second;
  return ids;
}

std::optional<int64_t> Ledger::NextQueued() const { return First(queue_); }
std::optional<int64_t> Ledger::NextDeadline() const { return First(deadlines_); }
std::optional<int64_t> Ledger::NextUnsavedPoint() const { return First(unsaved_); }

// Once one of a batch has changed, each gets a row of its own.
void Ledger::BreakBatches() {
  for (const int64_t id : std::vector(dirty_.begin(), dirty_.end())) {
    const int64_t batch = entries_[id].batch;
    if (batch == 0) continue;
    for (auto entry = entries_.find(batch); entry != entries_.end() && entry->second.batch == batch;
         entry = entries_.find(entry->first - 1)) {
      entry->second.batch = 0;
      dirty_.insert(entry->first);
    }
  }
}

// Of new trials that went out together, and so will most likely come back together.
void Ledger::FormBatches() {
  constexpr int64_t kLeastMembers = 3;
  for (auto id = dirty_.begin(); id != dirty_.end();) {
    const int64_t first = *id;
    const auto joins = [request = Find(first)->request](const Entry* entry) {
      return entry != nullptr && !entry->stored && entry->state() == v1::TRIAL_STATE_RUNNING &&
             entry->request == request;
    };
    int64_t end = first;
    while (joins(Find(end))) ++end;
    for (int64_t member = first; end - first >= kLeastMembers && member < end; ++member)
      entries_[member].batch = end - 1;
    id = dirty_.lower_bound(std::max(end, first + 1));
  }
}

std::vector<storage::TrialRow> Ledger::TakeRows(int64_t revision) {
  constexpr size_t kResultBytes = 36;  // one value, the end time, cost and score, less the times
  BreakBatches();
  FormBatches();
  std::vector<storage::TrialRow> rows;
  rows.reserve(dirty_.size());
  for (const int64_t id : dirty_) {
    Entry& entry = entries_[id];
    google::protobuf::RepeatedField<double> held_back;
    if (entry.save_point_at) held_back.Swap(entry.record.mutable_point());
    entry.record.set_revision(revision);
    entry.record.mutable_room()->assign(IsOpen(entry.state()) ? kResultBytes : 0, '\0');
    const bool had_point = std::exchange(entry.point_stored, !entry.record.point().empty());
    rows.push_back({id, entry.state(), entry.score, entry.request, entry.record.SerializeAsString(),
                    had_point && !entry.point_stored, entry.batch});
    entry.stored = true;
    if (entry.save_point_at) held_back.Swap(entry.record.mutable_point());
    if (!IsOpen(entry.state())) entries_.erase(id);
  }
  dirty_.clear();
  for (const int64_t id : std::exchange(borrowed_, {})) entries_.erase(id);
  return rows;
}

}  // namespace ravine::session

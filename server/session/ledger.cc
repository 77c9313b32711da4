#include "ravine/session/ledger.h"

#include <algorithm>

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
  if (entry.record.foreign()) open_foreign_ += present ? 1 : -1;
}

void Ledger::Count(v1::TrialState state, int change) {
  // TrialCounts numbers its fields as TrialState does its values.
  const auto* field = v1::TrialCounts::descriptor()->FindFieldByNumber(state);
  const auto* reflection = v1::TrialCounts::GetReflection();
  if (field != nullptr)
    reflection->SetInt64(&counts_, field, reflection->GetInt64(counts_, field) + change);
}

std::optional<int64_t> Ledger::FirstUpTo(const Index& index, int64_t limit) {
  if (index.empty() || index.begin()->first > limit) return std::nullopt;
  return index.begin()->second;
}

std::optional<int64_t> Ledger::NextQueued() const { return FirstUpTo(queue_, INT64_MAX); }
std::optional<int64_t> Ledger::NextExpired(int64_t now_micros) const {
  return FirstUpTo(deadlines_, now_micros);
}
std::optional<int64_t> Ledger::NextUnsavedPoint(int64_t now_micros) const {
  return FirstUpTo(unsaved_, now_micros);
}

void Ledger::Remember(int64_t request, int64_t id) {
  if (request == 0) return;
  std::vector<int64_t>& ids = requests_[request];
  if (ids.empty()) request_order_.push_back(request);
  const auto place = std::ranges::lower_bound(ids, id);
  if (place != ids.end() && *place == id) return;
  ids.insert(place, id);
  ++remembered_;
  // Two looks per call drain the surplus. A request with an open trial goes round again.
  for (int look = 0; look < 2 && remembered_ > 2 * size_t{kRememberedTrials} + entries_.size();
       ++look) {
    const auto oldest = requests_.find(request_order_.front());
    request_order_.pop_front();
    if (std::ranges::any_of(oldest->second,
                            [&](int64_t trial) { return entries_.contains(trial); })) {
      request_order_.push_back(oldest->first);
    } else {
      remembered_ -= oldest->second.size();
      requests_.erase(oldest);
    }
  }
}

std::vector<int64_t> Ledger::Recall(int64_t request) const {
  const auto found = requests_.find(request);
  return found == requests_.end() ? std::vector<int64_t>() : found->second;
}

std::vector<storage::TrialRow> Ledger::TakeRows() {
  constexpr size_t kResultBytes = 30;  // one value, the end time and the score, less the deadline
  std::vector<storage::TrialRow> rows;
  rows.reserve(dirty_.size());
  for (const int64_t id : dirty_) {
    Entry& entry = entries_[id];
    google::protobuf::RepeatedField<double> held_back;
    if (entry.save_point_at) held_back.Swap(entry.record.mutable_point());
    entry.record.mutable_room()->assign(IsOpen(entry.state()) ? kResultBytes : 0, '\0');
    const bool had_point = std::exchange(entry.point_stored, !entry.record.point().empty());
    rows.push_back({id, entry.state(), entry.score, entry.request, entry.record.SerializeAsString(),
                    had_point && !entry.point_stored});
    if (entry.save_point_at) held_back.Swap(entry.record.mutable_point());
    if (!IsOpen(entry.state())) entries_.erase(id);
  }
  dirty_.clear();
  for (const int64_t id : std::exchange(borrowed_, {})) entries_.erase(id);
  return rows;
}

}  // namespace ravine::session

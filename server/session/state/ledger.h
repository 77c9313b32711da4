#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/container/node_hash_map.h"
#include "absl/functional/function_ref.h"
#include "ravine/session/runtime/holdings.h"
#include "ravine/storage/store.h"
#include "records.pb.h"

namespace ravine::session {

inline bool IsOpen(v1::TrialState state) {
  return state == v1::TRIAL_STATE_QUEUED || state == v1::TRIAL_STATE_RUNNING;
}

// Whether it has a result that the search and its models may use, given its point.
inline bool Teaches(const v1::Trial& trial) {
  return !IsOpen(trial.state()) && trial.state() != v1::TRIAL_STATE_WITHDRAWN &&
         trial.excluded().empty();
}

absl::StatusOr<TrialRecord> ParseTrial(const storage::TrialRow& row);

// The trials that a session holds in memory: the open ones, and finished ones until they are
// written. Every change goes through Edit, which keeps the counts and indexes in step.
class Ledger {
 public:
  struct Entry {
    v1::TrialState state() const { return record.trial().state(); }

    TrialRecord record;
    int64_t request = 0;          // fingerprint of the call that last handed it out, or added it
    std::optional<double> score;  // see storage::TrialRow
    // If set, the point is left out of the store until then: the journal can regenerate it.
    std::optional<int64_t> save_point_at;
    bool point_stored = false;
    bool stored = false;
    int64_t batch = 0;  // see storage::TrialRow
  };

  // Of all the session's trials, not only those held here.
  const v1::TrialCounts& counts() const { return counts_; }
  void set_counts(const v1::TrialCounts& counts) { counts_ = counts; }

  const Entry* Find(int64_t id) const;
  size_t size() const { return entries_.size(); }
  std::vector<int64_t> Ids() const;

  // Creates the entry if it is new.
  void Edit(int64_t id, absl::FunctionRef<void(Entry&)> change);
  // Takes a trial as the store has it: it is counted already, and needs no writing.
  void Adopt(int64_t id, Entry entry);

  // Those that were running before come first, so that a resumed run keeps its order.
  std::optional<int64_t> NextQueued() const;
  // Up to `count` queued trials, from the front of the queue or from its end.
  std::vector<int64_t> Queued(size_t count, bool last) const;
  // The running trial whose lease ends first.
  std::optional<int64_t> NextDeadline() const;
  // The trial whose point is the first due to be saved.
  std::optional<int64_t> NextUnsavedPoint() const;
  // Open trials whose points only a replay of the journal can give.
  const absl::btree_set<int64_t>& without_point() const { return without_point_; }
  // Queued trials that must not go to another worker: probes, and those that no longer fit.
  const absl::btree_set<int64_t>& obsolete() const { return obsolete_; }
  int64_t open_foreign() const { return open_foreign_; }
  const HoldingsByUser& holdings() const { return holdings_; }

  size_t changed() const { return dirty_.size(); }  // trials since the last TakeRows
  // The rows that changed. Finished trials leave memory with this.
  std::vector<storage::TrialRow> TakeRows(int64_t revision = 0);

 private:
  using Index = absl::btree_set<std::pair<int64_t, int64_t>>;  // (order, id)

  void Track(int64_t id, const Entry& entry, bool present);
  void TrackHolding(const v1::Trial& trial, bool present);
  void BreakBatches();
  void FormBatches();
  void Count(v1::TrialState state, int change);
  static std::optional<int64_t> First(const Index& index);

  v1::TrialCounts counts_;
  absl::node_hash_map<int64_t, Entry> entries_;
  Index queue_;
  Index deadlines_;
  Index unsaved_;
  absl::btree_set<int64_t> without_point_;
  absl::btree_set<int64_t> obsolete_;
  int64_t open_foreign_ = 0;
  HoldingsByUser holdings_;
  absl::btree_set<int64_t> dirty_;
  std::vector<int64_t> borrowed_;  // finished ones that were adopted to be looked at
};

}  // namespace ravine::session

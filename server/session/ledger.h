#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_map.h"
#include "absl/functional/function_ref.h"
#include "ravine/storage/store.h"
#include "records.pb.h"

namespace ravine::session {

inline bool IsOpen(v1::TrialState state) {
  return state == v1::TRIAL_STATE_QUEUED || state == v1::TRIAL_STATE_RUNNING;
}

absl::StatusOr<TrialRecord> ParseTrial(const storage::TrialRow& row);

// The trials that a session holds in memory: the open ones, and finished ones until they are
// written. Every change goes through Edit, which keeps the counts and indexes in step.
class Ledger {
 public:
  // Requests are remembered for this many trials.
  static constexpr int kRememberedTrials = 10'000;

  struct Entry {
    v1::TrialState state() const { return record.trial().state(); }

    TrialRecord record;
    int64_t request = 0;          // fingerprint of the call that last handed it out, or added it
    std::optional<double> score;  // see storage::TrialRow
    // If set, the point is left out of the store until then: the journal can regenerate it.
    std::optional<int64_t> save_point_at;
    bool point_stored = false;
  };

  // `counts` must outlive the ledger.
  explicit Ledger(v1::TrialCounts& counts) : counts_(counts) {}

  const Entry* Find(int64_t id) const;
  size_t size() const { return entries_.size(); }
  std::vector<int64_t> Ids() const;

  // Creates the entry if it is new.
  void Edit(int64_t id, absl::FunctionRef<void(Entry&)> change);
  // Takes a trial as the store has it: it is counted already, and needs no writing.
  void Adopt(int64_t id, Entry entry);

  // Those that were running before come first, so that a resumed run keeps its order.
  std::optional<int64_t> NextQueued() const;
  std::optional<int64_t> NextExpired(int64_t now_micros) const;
  std::optional<int64_t> NextUnsavedPoint(int64_t now_micros) const;
  bool has_open_foreign() const { return open_foreign_ > 0; }

  void Remember(int64_t request, int64_t id);
  std::vector<int64_t> Recall(int64_t request) const;

  bool dirty() const { return !dirty_.empty(); }
  // The rows that changed. Finished trials leave memory with this.
  std::vector<storage::TrialRow> TakeRows();

 private:
  using Index = absl::btree_set<std::pair<int64_t, int64_t>>;  // (order, id)

  void Track(int64_t id, const Entry& entry, bool present);
  void Count(v1::TrialState state, int change);
  static std::optional<int64_t> FirstUpTo(const Index& index, int64_t limit);

  v1::TrialCounts& counts_;
  std::map<int64_t, Entry> entries_;
  Index queue_;
  Index deadlines_;
  Index unsaved_;
  int64_t open_foreign_ = 0;
  absl::btree_set<int64_t> dirty_;
  std::vector<int64_t> borrowed_;  // finished ones that were adopted to be looked at

  absl::flat_hash_map<int64_t, std::vector<int64_t>> requests_;
  std::deque<int64_t> request_order_;
  size_t remembered_ = 0;
};

}  // namespace ravine::session

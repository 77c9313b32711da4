#pragma once

#include <map>
#include <vector>

#include "absl/container/btree_set.h"
#include "absl/container/flat_hash_map.h"
#include "ravine/session/operations/dispatch.h"
#include "ravine/session/runtime/call.h"

namespace ravine::session {

// The Asks that wait on one session, for the optimiser or for something to change. They are served
// in order, and hold no thread. A turn costs no more for there being thousands. Not thread-safe.
class AskQueue {
 public:
  bool empty() const { return waiters_.empty(); }

  // With `told`, results have been recorded and the call must succeed: an error becomes "wait", and
  // the worker's next Ask meets it. Times are by the executor's clock.
  void Add(Asking asking, Done done, bool told, absl::Time now, std::vector<Answer>& answers);
  // The request may have been given trials elsewhere.
  void Recheck(int64_t request);
  void RecheckAll();

  // Answers all that it can. With `draining`, nobody waits any longer.
  void Serve(Session& session, Search& search, absl::Time now, bool draining,
             std::vector<Answer>& answers);
  // After Serve: what the first in line need of the optimiser.
  std::vector<Demand> Demands(const Session& session) const;
  // A job has started with the first `count` of those, and has later finished.
  void NoteJob(const Session& session, size_t count);
  void NoteOutput(const JobOutput& output);

  // When the next one has waited as long as it wanted to.
  absl::Time NextDue() const;
  void FailAll(const absl::Status& status, std::vector<Answer>& answers);

 private:
  struct Waiter {
    Asking asking;
    Done done;
    bool told = false;
    int64_t request = 0;
    absl::Time deadline;
    int granted = 0;  // see Dispatch
  };

  void Finish(int64_t ticket, absl::Status status, std::vector<Answer>& answers);
  void ServeRetries(Session& session, Search& search, std::vector<Answer>& answers);

  int64_t last_ticket_ = 0;
  std::map<int64_t, Waiter> waiters_;                 // by ticket
  absl::flat_hash_map<int64_t, int64_t> by_request_;  // their tickets
  absl::btree_set<std::pair<absl::Time, int64_t>> deadlines_;
  absl::btree_set<int64_t> unchecked_;  // that may be retries
  Reply blocked_ = Reply::kWait;        // why the first in line was not answered
  std::vector<int64_t> in_job_;
  int queued_before_job_ = 0;  // these go to the first in the job too
};

}  // namespace ravine::session

#pragma once

#include <deque>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "ravine/session/runtime/executor.h"

namespace ravine::session {

// A stretch of the store's time in which workers could not count on this server.
struct Downtime {
  absl::Time begin = absl::InfinitePast();
  absl::Time end = absl::InfinitePast();
};

// The time of day, and whether and when this server could serve. The time is the store's, so the
// clocks of replicas do not matter. A downtime is the time before the start, a store that fails or
// stalls, a process that is paused, or a step of the store's clock. Thread-safe.
class Vitals {
 public:
  static constexpr absl::Duration kProbePeriod = absl::Milliseconds(500);

  explicit Vitals(Executor& executor) : executor_(executor) {}

  // `asked` is when the store was called, by the executor's clock.
  void NoteProbe(absl::Time asked, const absl::StatusOr<absl::Time>& store_time);
  void NoteTime(absl::Time asked, absl::Time store_time);

  absl::Time Now() const;
  // How much of the time from `since` until now was no downtime.
  absl::Duration ServedSince(absl::Time since) const;
  // It ends now if it is still going on.
  Downtime LastDowntime() const;
  // Not OK while the store fails or does not answer.
  absl::Status Health() const;

 private:
  void SetTime(absl::Time asked, absl::Time store_time) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Add(Downtime downtime) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  bool Troubled() const ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Executor& executor_;
  mutable absl::Mutex mutex_;
  absl::Duration offset_ ABSL_GUARDED_BY(mutex_);  // from the executor's clock to the store's
  absl::Time last_good_ ABSL_GUARDED_BY(mutex_) = absl::InfinitePast();  // by the executor's clock
  bool failed_ ABSL_GUARDED_BY(mutex_) = false;                          // since then
  absl::Status probed_ ABSL_GUARDED_BY(mutex_);
  std::deque<Downtime> downtimes_ ABSL_GUARDED_BY(mutex_);  // that have ended, in order
};

}  // namespace ravine::session

#pragma once

#include <memory>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "ravine/storage/store.h"

namespace ravine::storage {

// Group commit: changes that arrive during one disk sync share the next. There is no thread; one of
// the waiters writes for all. Thread-safe.
class Committer {
 public:
  struct Entry;
  using Ticket = std::shared_ptr<Entry>;

  explicit Committer(Store& store) : store_(store) {}

  // Changes are written in the order of these calls. Somebody must Wait for the ticket.
  Ticket Submit(Change change);

  // Returns once the change is durable, or has failed: with ABORTED if its version was wrong. A
  // null ticket is fine.
  absl::Status Wait(const Ticket& ticket);

 private:
  void WriteQueued() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Store& store_;
  absl::Mutex mutex_;
  std::vector<Ticket> queue_ ABSL_GUARDED_BY(mutex_);
  bool writing_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace ravine::storage

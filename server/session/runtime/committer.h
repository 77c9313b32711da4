#pragma once

#include <functional>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "ravine/session/runtime/executor.h"
#include "ravine/storage/store.h"

namespace ravine::session {

// Group commit: the changes that arrive during one disk sync share the next. A large change is
// written by itself, so that the others do not wait for it. Thread-safe.
class Committer {
 public:
  // Must not block. ABORTED means that the version was wrong, and nothing was written. After
  // another error, the change may have been written or may yet be.
  using Done = std::function<void(absl::Status)>;

  Committer(storage::Store& store, Executor& executor) : store_(store), executor_(executor) {}

  // To be called as a task ends. A session's next change must wait for `done`: if it followed one
  // that is then refused, it could land on top of another writer's.
  void Submit(storage::Change change, Done done);

 private:
  using Group = std::vector<std::pair<storage::Change, Done>>;

  void WriteQueue();
  void Write(const Group& group);

  storage::Store& store_;
  Executor& executor_;
  absl::Mutex mutex_;
  Group queue_ ABSL_GUARDED_BY(mutex_);
  bool writing_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace ravine::session

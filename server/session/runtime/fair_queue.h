#pragma once

#include <deque>
#include <map>
#include <string>

#include "absl/synchronization/mutex.h"
#include "ravine/session/runtime/executor.h"

namespace ravine::session {

// Shares one lane's threads among sessions. Each has only a few tasks in the lane at once, and its
// other tasks wait here. So a session with many calls takes turns with the rest. Thread-safe.
class FairQueue {
 public:
  // Two, so that one long task does not keep its own session's next call waiting.
  static constexpr int kShare = 2;

  FairQueue(Executor& executor, Executor::Lane lane) : executor_(executor), lane_(lane) {}

  void Post(const std::string& session, Executor::Task task);

 private:
  struct Share {
    int in_lane = 0;
    std::deque<Executor::Task> waiting;
  };
  using Shares = std::map<std::string, Share>;

  void Admit(Shares::iterator share) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Executor& executor_;
  const Executor::Lane lane_;
  absl::Mutex mutex_;
  Shares shares_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ravine::session

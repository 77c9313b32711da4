#pragma once

#include <httplib.h>

#include <deque>
#include <functional>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "ravine/web/calls.h"

namespace ravine::web {

// A thread for each connection, up to a limit. In httplib's own fixed pool, a few waiting Asks
// would keep out the Tells that they wait for.
class ConnectionThreads final : public httplib::TaskQueue {
 public:
  void enqueue(std::function<void()> task) override {
    const absl::MutexLock lock(&mutex_);
    tasks_.push_back(std::move(task));
    if (threads_ == kMostConnections) return;
    try {
      std::thread([this] { Work(); }).detach();
      ++threads_;
    } catch (const std::system_error&) {
      return;  // it waits for another thread
    }
  }

  void shutdown() override {
    const absl::MutexLock lock(&mutex_);
    mutex_.Await(absl::Condition(+[](int* threads) { return *threads == 0; }, &threads_));
  }

  // Whether a connection waits for a thread.
  bool crowded() {
    const absl::MutexLock lock(&mutex_);
    return !tasks_.empty();
  }

 private:
  void Work() {
    const absl::MutexLock lock(&mutex_);
    while (!tasks_.empty()) {
      const std::function<void()> task = std::move(tasks_.front());
      tasks_.pop_front();
      mutex_.Unlock();
      task();
      mutex_.Lock();
    }
    --threads_;
  }

  absl::Mutex mutex_;
  std::deque<std::function<void()>> tasks_ ABSL_GUARDED_BY(mutex_);
  int threads_ ABSL_GUARDED_BY(mutex_) = 0;
};

}  // namespace ravine::web

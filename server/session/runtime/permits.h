#pragma once

#include <deque>
#include <functional>
#include <utility>

#include "absl/synchronization/mutex.h"

namespace ravine::session {

// A semaphore that holds no thread while it is awaited, and serves in order. Thread-safe.
class Permits {
 public:
  explicit Permits(int count) : free_(count) {}

  // Returns whether the caller has a permit. If not, `granted` is called once it has.
  bool Acquire(std::function<void()> granted) {
    const absl::MutexLock lock(&mutex_);
    if (free_-- > 0) return true;
    waiting_.push_back(std::move(granted));
    return false;
  }

  void Release() {
    absl::ReleasableMutexLock lock(&mutex_);
    if (++free_ > 0) return;
    const std::function<void()> granted = std::move(waiting_.front());
    waiting_.pop_front();
    lock.Release();
    granted();
  }

 private:
  absl::Mutex mutex_;
  int free_ ABSL_GUARDED_BY(mutex_);  // less those who wait
  std::deque<std::function<void()>> waiting_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ravine::session

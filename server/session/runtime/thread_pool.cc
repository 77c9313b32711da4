#include "ravine/session/runtime/thread_pool.h"

#include <algorithm>
#include <system_error>
#include <utility>

#include "ravine/session/runtime/fair_queue.h"
#include "ravine/storage/store.h"

namespace ravine::session {
namespace {

// Every holder of a session's lock must find a thread, to be able to let it go.
constexpr int kSessionThreads = storage::Store::kMostLocks + 2;
// For each lane behind a FairQueue. It takes eight busy sessions before a ninth waits its turn.
constexpr int kSharedThreads = 8 * FairQueue::kShare;
constexpr int kDecodeThreads = 4;  // each may take a gigabyte
// Far more than there are cores, so that a quick model shares them with slow ones, not waits.
constexpr int kModelThreads = 32;

thread_local const ThreadPool* own_pool = nullptr;

}  // namespace

ThreadPool::ThreadPool()
    : queues_{{{1},
               {1},
               {kSessionThreads},
               {kSharedThreads},
               {kDecodeThreads},
               {kSharedThreads},
               {kSharedThreads},
               {kModelThreads}}} {
  const std::lock_guard lock(mutex_);
  threads_.emplace_back([this] { KeepTime(); });
  threads_.emplace_back([this] { Work(); });
}

void ThreadPool::Stop() {
  std::unique_lock lock(mutex_);
  stopping_ = true;
  timers_changed_.notify_one();
  for (Sleeper* sleeper : sleepers_) sleeper->wake.notify_one();
  sleepers_.clear();
  std::vector<std::thread> threads = std::move(threads_);
  lock.unlock();
  for (std::thread& thread : threads) thread.join();
  // What the tasks hold must go while its owners are still there.
  lock.lock();
  const auto timers = std::exchange(timers_, {});
  const auto queues = std::exchange(queues_, {});
  lock.unlock();
}

void ThreadPool::Post(Lane lane, Task task) {
  const std::lock_guard lock(mutex_);
  queues_[static_cast<int>(lane)].tasks.push_back(std::move(task));
  Rouse();
}

void ThreadPool::Defer(Lane lane, Task task) {
  const std::lock_guard lock(mutex_);
  queues_[static_cast<int>(lane)].tasks.push_back(std::move(task));
  if (own_pool != this) Rouse();
}

void ThreadPool::PostAfter(absl::Duration delay, Task task) {
  const Clock::time_point due = Clock::now() + absl::ToChronoNanoseconds(delay);
  const std::lock_guard lock(mutex_);
  const auto timer = timers_.emplace(due, std::move(task));
  if (timer == timers_.begin()) timers_changed_.notify_one();
}

absl::Time ThreadPool::Now() {
  return absl::UnixEpoch() + absl::FromChrono(Clock::now().time_since_epoch());
}

ThreadPool::Queue* ThreadPool::Runnable() {
  auto* const queue = std::ranges::find_if(
      queues_, [](const Queue& lane) { return lane.free > 0 && !lane.tasks.empty(); });
  return queue == queues_.end() ? nullptr : queue;
}

// One thread at a time is on its way. It rouses the next, if it leaves work behind.
void ThreadPool::Rouse() {
  if (stopping_ || rousing_ || Runnable() == nullptr) return;
  if (!sleepers_.empty()) {
    sleepers_.back()->woken = rousing_ = true;
    sleepers_.back()->wake.notify_one();
    return sleepers_.pop_back();
  }
  try {
    threads_.emplace_back([this] { Work(); });
    rousing_ = true;
  } catch (const std::system_error&) {
    return;  // the task waits for one of the threads that there are
  }
}

void ThreadPool::Work() {
  own_pool = this;
  std::unique_lock lock(mutex_);
  rousing_ = false;
  while (!stopping_) {
    Queue* const queue = Runnable();
    if (queue == nullptr) {
      Sleeper self;
      sleepers_.push_back(&self);
      self.wake.wait(lock, [&] { return self.woken || stopping_; });
      rousing_ = false;
      continue;
    }
    Task task = std::move(queue->tasks.front());
    queue->tasks.pop_front();
    --queue->free;
    Rouse();
    lock.unlock();
    std::exchange(task, nullptr)();
    lock.lock();
    ++queue->free;
  }
}

void ThreadPool::KeepTime() {
  std::unique_lock lock(mutex_);
  while (!stopping_) {
    if (timers_.empty()) {
      timers_changed_.wait(lock);
    } else if (const Clock::time_point due = timers_.begin()->first; due > Clock::now()) {
      timers_changed_.wait_until(lock, due);
    } else {
      Task task = std::move(timers_.extract(timers_.begin()).mapped());
      lock.unlock();
      std::exchange(task, nullptr)();
      lock.lock();
    }
  }
}

}  // namespace ravine::session

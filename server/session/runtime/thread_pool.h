#pragma once

#include <array>
#include <condition_variable>
#include <deque>
#include <map>
#include <mutex>
#include <thread>
#include <vector>

#include "ravine/session/runtime/executor.h"

namespace ravine::session {

// The server's Executor. It starts threads as they are needed, up to a fixed number, and makes do
// with fewer where the system allows no more.
class ThreadPool final : public Executor {
 public:
  ThreadPool();
  ~ThreadPool() override { Stop(); }

  // Waits for the tasks that are running, and runs no others.
  void Stop();

  void Post(Lane lane, Task task) override;
  void Defer(Lane lane, Task task) override;
  void PostAfter(absl::Duration delay, Task task) override;
  absl::Time Now() override;

 private:
  using Clock = std::chrono::steady_clock;

  struct Queue {
    int free;  // how many more of its tasks may run at once
    std::deque<Task> tasks;
  };
  struct Sleeper {
    std::condition_variable wake;
    bool woken = false;
  };

  Queue* Runnable();
  void Rouse();
  void Work();
  void KeepTime();

  std::mutex mutex_;             // guards all below
  std::array<Queue, 8> queues_;  // by lane; earlier ones go first
  std::vector<Sleeper*> sleepers_;
  bool rousing_ = false;  // a thread is on its way to the queues
  std::multimap<Clock::time_point, Task> timers_;
  std::condition_variable timers_changed_;
  bool stopping_ = false;
  std::vector<std::thread> threads_;
};

}  // namespace ravine::session

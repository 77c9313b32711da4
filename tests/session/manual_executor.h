#pragma once

#include <algorithm>
#include <deque>
#include <iterator>
#include <map>
#include <utility>

#include "ravine/session/runtime/executor.h"

namespace ravine::session {

// Runs tasks when the test says so, on its thread and by its clock.
class ManualExecutor final : public Executor {
 public:
  void Post(Lane lane, Task task) override {
    if (lane == Lane::kModel) {
      task = [this, model = std::move(task)] {
        tick_ = model_tick;
        model();
        tick_ = absl::ZeroDuration();
      };
    }
    (lane == Lane::kModel && hold_models ? held_ : tasks_).push_back(std::move(task));
  }
  void Defer(Lane lane, Task task) override { Post(lane, std::move(task)); }
  void PostAfter(absl::Duration delay, Task task) override {
    timers_.emplace(now_ + delay, std::move(task));
  }
  absl::Time Now() override { return now_ += tick_; }

  void Run() {
    if (!hold_models) std::ranges::move(std::exchange(held_, {}), std::back_inserter(tasks_));
    while (!tasks_.empty()) {
      const Task task = std::move(tasks_.front());
      tasks_.pop_front();
      task();
    }
  }

  void RunFor(absl::Duration time) {
    const absl::Time end = now_ + time;
    for (Run(); !timers_.empty() && timers_.begin()->first <= end; Run()) {
      now_ = std::max(now_, timers_.begin()->first);
      timers_.extract(timers_.begin()).mapped()();
    }
    now_ = end;
  }

  // Time passes with nothing running, as for a paused process.
  void Skip(absl::Duration time) { now_ += time; }
  // As a kill.
  void Clear() {
    tasks_.clear();
    held_.clear();
    timers_.clear();
  }

  bool hold_models = false;
  absl::Duration model_tick;  // passes whenever a model's task reads the clock

 private:
  absl::Time now_ = absl::FromUnixSeconds(1'800'000'000);
  absl::Duration tick_;
  std::deque<Task> tasks_;
  std::deque<Task> held_;
  std::multimap<absl::Time, Task> timers_;
};

}  // namespace ravine::session

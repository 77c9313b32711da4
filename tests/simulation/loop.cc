#include "tests/simulation/loop.h"

#include <algorithm>

namespace ravine::simulation {

void Loop::After(absl::Duration delay, std::function<void()> event) {
  events_.emplace(now_ + std::max(delay, absl::ZeroDuration()), Event{std::move(event)});
}

void Loop::Sleep(absl::Duration delay) {
  if (events_.empty() || events_.begin()->first > now_ + delay) {
    now_ += delay;
    return;
  }
  Runner& self = *current_;
  events_.emplace(now_ + delay, Event{.sleeper = &self});
  PassOn();
  self.turn.acquire();
}

void Loop::PassOn() {
  if (spare_.empty()) {
    Runner& runner = runners_.emplace_back();
    runner.thread = std::thread([this, &runner] { Drive(runner); });
    spare_.push_back(&runner);
  }
  current_ = spare_.back();
  spare_.pop_back();
  current_->turn.release();
}

void Loop::Drive(Runner& self) {
  for (self.turn.acquire(); !over_;) {
    if (events_.empty()) {
      finished_.release();
      self.turn.acquire();
      continue;
    }
    now_ = events_.begin()->first;
    Event event = std::move(events_.extract(events_.begin()).mapped());
    if (event.sleeper == nullptr) {
      event.run();
      continue;
    }
    spare_.push_back(&self);
    current_ = event.sleeper;
    event.sleeper->turn.release();
    self.turn.acquire();
  }
}

void Loop::Run() {
  PassOn();
  finished_.acquire();
  over_ = true;
  for (Runner& runner : runners_) {
    runner.turn.release();
    runner.thread.join();
  }
}

}  // namespace ravine::simulation

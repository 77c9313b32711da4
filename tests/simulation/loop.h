#pragma once

#include <functional>
#include <list>
#include <map>
#include <semaphore>
#include <thread>
#include <vector>

#include "absl/time/time.h"

namespace ravine::simulation {

// Runs events one at a time in simulated time. An event that sleeps keeps its stack on a thread of
// its own, but only one thread ever runs, so the order follows from the times alone.
class Loop {
 public:
  absl::Time now() const { return now_; }

  void After(absl::Duration delay, std::function<void()> event);
  // From inside an event, which must hold no lock.
  void Sleep(absl::Duration delay);
  // Returns when there are no more events.
  void Run();

 private:
  struct Runner {
    std::binary_semaphore turn{0};
    std::thread thread;
  };
  struct Event {
    std::function<void()> run;
    Runner* sleeper = nullptr;
  };

  void PassOn();
  void Drive(Runner& self);

  absl::Time now_ = absl::FromUnixSeconds(1'800'000'000);
  std::multimap<absl::Time, Event> events_;
  std::list<Runner> runners_;
  std::vector<Runner*> spare_;
  Runner* current_ = nullptr;
  bool over_ = false;
  std::binary_semaphore finished_{0};
};

}  // namespace ravine::simulation

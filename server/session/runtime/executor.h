#pragma once

#include <functional>

#include "absl/time/time.h"

namespace ravine::session {

// Where the session layer's work runs, and its only source of time. The server has a ThreadPool,
// and the tests one thread and a seed. Thread-safe.
class Executor {
 public:
  using Task = std::function<void()>;

  // Tasks may block. Each lane has threads of its own, so that none can hold up another.
  enum class Lane {
    kCommit,    // the store's writer
    kProbe,     // probing the store
    kSession,   // a session's turn
    kRead,      // calls that go to the store alone
    kDecode,    // unpacking large requests
    kCreation,  // checking a spec, which may have hard rules
    kAnalysis,  // reads that may fit a model, for the recommendation or importance
    kModel,     // the optimisers
  };

  virtual ~Executor() = default;

  virtual void Post(Lane lane, Task task) = 0;
  // The same from a task that is about to return, whose thread can then go on with this one.
  virtual void Defer(Lane lane, Task task) = 0;
  // `task` must not block.
  virtual void PostAfter(absl::Duration delay, Task task) = 0;

  // A steady clock, good for intervals alone. Vitals has the time of day.
  virtual absl::Time Now() = 0;
};

}  // namespace ravine::session

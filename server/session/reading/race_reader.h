#pragma once

#include <memory>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "ravine/session/reading/advice.h"

namespace ravine::engine {
class RaceRecord;
}

namespace ravine::session {

// Advises on one session with instances. A setting is known only by all its runs, so it keeps what
// it has read, and reads only the trials that have ended since. Thread-safe.
class RaceReader {
 public:
  RaceReader();
  ~RaceReader();
  RaceReader(const RaceReader&) = delete;
  RaceReader& operator=(const RaceReader&) = delete;

  // It has its parameters, and the standings.
  absl::StatusOr<Advice> Advise(const History& history);

 private:
  absl::Status CatchUp(const History& history);

  absl::Mutex mutex_;  // guards all below
  std::unique_ptr<engine::RaceRecord> record_;
  // What it was made under.
  int64_t amendments_ = 0;
  bool noisy_ = false;
  int64_t last_id_ = 0;
  std::vector<int64_t> open_;  // of the trials up to that one
};

}  // namespace ravine::session

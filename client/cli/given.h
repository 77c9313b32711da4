#pragma once

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "ravine/cli/setting.h"

namespace ravine::cli {

// The values that the workers ask with: those of --given, and for any other context the one that
// the command printed last. Thread-safe.
class GivenValues {
 public:
  // The spec must outlive it.
  GivenValues(const v1::SessionSpec& spec, Setting given);

  Setting Current();
  // Takes in what a run printed, and gives a warning if there is one. It is an error if a run that
  // worked has left a context unknown.
  absl::StatusOr<std::string> Follow(const v1::Result& result);

 private:
  std::vector<const v1::Parameter*> printed_;
  absl::Mutex mutex_;
  Setting values_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ravine::cli

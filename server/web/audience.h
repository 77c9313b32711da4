#pragma once

#include <map>
#include <string>

#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"

namespace ravine::web {

// The pages that are open on a server which ends with its client's run. Such a server stops just
// after the last result, so it must wait for them to fetch that. Thread-safe.
class Audience {
 public:
  // A page calls this about once a second. It returns whether the server is waiting to stop.
  bool Attend(const std::string& page);
  // The page is closed, or has all that it wants.
  void Leave(const std::string& page);
  // Returns when every page has left or fallen silent: at once if none is open.
  void Dismiss();

 private:
  void ForgetSilent() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  absl::Mutex mutex_;
  std::map<std::string, absl::Time> last_heard_ ABSL_GUARDED_BY(mutex_);
  bool ending_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace ravine::web

#pragma once

#include <string>
#include <thread>

#include "absl/synchronization/mutex.h"
#include "absl/synchronization/notification.h"
#include "ravine/client/client.h"

namespace ravine::cli {

// Shows a session's progress on standard error for as long as it lives: a bar on a terminal, and
// otherwise a line for each new best. Thread-safe.
class Progress {
 public:
  Progress(client::Client client, std::string session);
  ~Progress();

  // A line that stays, above the bar.
  void Print(const std::string& line);

 private:
  void Draw();

  const client::Client client_;
  const std::string session_;
  const bool terminal_;
  absl::Mutex output_;
  absl::Notification done_;
  v1::SessionStatus first_;  // the rate since then gives the time left
  int64_t shown_best_ = 0;
  std::thread thread_;
};

}  // namespace ravine::cli

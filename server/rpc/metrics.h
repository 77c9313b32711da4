#pragma once

#include <memory>
#include <string>

#include "absl/status/status.h"
#include "absl/time/time.h"

namespace ravine::rpc {

// What /metrics shows. No label holds a session's name, so the number of series is fixed.
// Thread-safe.
class Metrics {
 public:
  Metrics();
  ~Metrics();

  void CountCall(const std::string& method, absl::StatusCode code, absl::Duration time);
  void CountTrials(int handed_out, int recorded);

  // In Prometheus' text format.
  std::string Render(int open_sessions);

 private:
  struct Series;
  std::unique_ptr<Series> series_;
};

}  // namespace ravine::rpc

#pragma once

#include <map>
#include <set>
#include <string>
#include <thread>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "ravine/client/client.h"

namespace ravine::client {

// Asks and tells for one session, and renews the leases of its trials in the background. Those not
// told by the end are handed back. Thread-safe.
class Worker {
 public:
  // The name is for people; the default is DefaultName(). With `detect_outages` it must be unique,
  // and an Ask may be answered with KIND_OUTAGE.
  Worker(Client client, std::string session, std::string name = "", bool detect_outages = false);
  ~Worker();

  static std::string DefaultName();  // host:pid

  // For every later Ask; see AskRequest.given.
  void SetGiven(google::protobuf::Map<std::string, v1::Value> given);

  absl::StatusOr<v1::AskResponse> Ask(int count = 1, absl::Duration wait = absl::Seconds(30));
  // With `ask` above zero, the response's `next` answers that Ask.
  absl::StatusOr<v1::TellResponse> Tell(const std::vector<v1::Result>& results, int ask = 0,
                                        absl::Duration wait = absl::ZeroDuration());
  // Returns whether to stop this trial.
  absl::StatusOr<bool> Report(int64_t trial_id, int64_t step, double value);
  // The same with values by name, as in ReportRequest.values.
  absl::StatusOr<bool> ReportValues(int64_t trial_id, int64_t step,
                                    const std::map<std::string, double>& values);

 private:
  v1::AskRequest MakeAsk(int count, absl::Duration wait) ABSL_LOCKS_EXCLUDED(mutex_);
  void Hold(const v1::AskResponse& response);
  void Beat(bool release) ABSL_LOCKS_EXCLUDED(mutex_);
  void KeepLeases();

  const Client client_;
  const std::string session_;
  const std::string name_;
  const bool detect_outages_;
  absl::Mutex mutex_;
  std::set<int64_t> held_ ABSL_GUARDED_BY(mutex_);
  google::protobuf::Map<std::string, v1::Value> given_ ABSL_GUARDED_BY(mutex_);
  absl::Duration period_ ABSL_GUARDED_BY(mutex_);
  bool ending_ ABSL_GUARDED_BY(mutex_) = false;
  std::thread keeper_;  // started with the first trial
};

}  // namespace ravine::client

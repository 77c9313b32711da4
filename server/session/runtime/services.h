#pragma once

#include <atomic>
#include <functional>
#include <string>

#include "absl/random/random.h"
#include "ravine/common/limits.h"
#include "ravine/session/runtime/committer.h"
#include "ravine/session/runtime/holdings.h"
#include "ravine/session/runtime/permits.h"
#include "ravine/session/runtime/vitals.h"

namespace ravine::session {

struct HubOptions {
  int64_t memory_limit = limits::kAlgorithmBytes;  // per session
  // Sessions held in memory. Idle ones make room for others, and come back from the store.
  int open_sessions = limits::kOpenSessions;
  // Whether workers may have been trying to reach the server before it started. If so, their leases
  // get a grace, as after any downtime.
  bool excuse_start = true;
  // Whether the server has a user file. A token without a name is then not the only user.
  bool named_users = false;
  int user_sessions = limits::kUserSessions;  // that one named user may own
  int user_trials = limits::kUserTrials;      // that one may have running, and as many queued
  // Gives the seeds of sessions that have none, and this replica's name. Any thread may call it.
  std::function<uint64_t()> random = [] { return absl::Uniform<uint64_t>(absl::BitGen()); };
};

// What the sessions of one server share.
struct Services {
  storage::Store& store;
  Executor& executor;
  const HubOptions options;
  std::function<void(const std::string& name)> on_change;  // after each commit

  const uint64_t replica = options.random();
  Vitals vitals{executor};
  Committer committer{store, executor};
  Permits locks{storage::Store::kMostLocks};
  Holdings holdings;
  std::atomic<bool> draining = false;
};

}  // namespace ravine::session

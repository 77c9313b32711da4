#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/clock.h"
#include "ravine/common/limits.h"
#include "ravine/session/history.h"
#include "ravine/storage/committer.h"

namespace ravine::session {

class Host;

struct HubOptions {
  std::function<absl::Time()> clock = absl::Now;
  int64_t memory_limit = limits::kAlgorithmBytes;  // per session
  // Sessions held in memory. Idle ones make room for others, and come back from the store.
  int open_sessions = limits::kOpenSessions;
  absl::Duration lease_grace = absl::Seconds(30);  // see SessionContext
};

// All the sessions of one server: the protocol's calls, without the network. Thread-safe.
class Hub {
 public:
  // Says whether the caller has gone, so that a long poll can end.
  using Cancelled = absl::FunctionRef<bool()>;

  explicit Hub(storage::Store& store, HubOptions options = {});
  ~Hub();

  absl::Status CreateSession(const v1::CreateSessionRequest& request,
                             v1::CreateSessionResponse& response);
  absl::Status Ask(const v1::AskRequest& request, v1::AskResponse& response, Cancelled cancelled);
  absl::Status Tell(const v1::TellRequest& request, v1::TellResponse& response,
                    Cancelled cancelled);
  absl::Status Status(const v1::StatusRequest& request, v1::StatusResponse& response);
  absl::Status Heartbeat(const v1::HeartbeatRequest& request, v1::HeartbeatResponse& response);
  absl::Status Report(const v1::ReportRequest& request, v1::ReportResponse& response);
  absl::Status AddTrials(const v1::AddTrialsRequest& request, v1::AddTrialsResponse& response);
  absl::Status ListTrials(const v1::ListTrialsRequest& request, v1::ListTrialsResponse& response);
  absl::Status ListSessions(const v1::ListSessionsRequest& request,
                            v1::ListSessionsResponse& response);
  absl::Status UpdateSession(const v1::UpdateSessionRequest& request,
                             v1::UpdateSessionResponse& response);
  absl::Status DeleteSession(const v1::DeleteSessionRequest& request,
                             v1::DeleteSessionResponse& response);
  // Calls `send` with each new status until it returns false.
  absl::Status Watch(const v1::WatchRequest& request,
                     absl::FunctionRef<bool(const v1::WatchResponse&)> send, Cancelled cancelled);

  absl::StatusOr<History> ReadHistory(const std::string& name);

  // Does what time has made due. Call it a few times a second.
  void Tick();
  // Ends long polls and watches, now and from now on.
  void Drain();
  bool draining() const { return draining_; }
  int open_sessions();

 private:
  struct Slot {
    std::shared_ptr<Host> host;
    absl::Time last_used;
  };

  absl::StatusOr<storage::SessionRow> FindRow(const std::string& name);
  absl::StatusOr<std::shared_ptr<Host>> FindHost(const std::string& name);
  absl::StatusOr<std::shared_ptr<Host>> HostOf(const storage::SessionRow& row);
  std::shared_ptr<Host> Cached(const std::string& name);
  std::vector<std::shared_ptr<Host>> AllHosts();
  absl::Status Join(const Definition& wanted, bool update_limits);
  absl::Status Poll(Host& host, const v1::AskRequest& request, v1::AskResponse& response,
                    Cancelled cancelled);

  storage::Store& store_;
  const HubOptions options_;
  const absl::Time started_;
  storage::Committer committer_;
  std::atomic<bool> draining_ = false;

  absl::Mutex mutex_;
  absl::flat_hash_map<std::string, Slot> slots_ ABSL_GUARDED_BY(mutex_);
};

// From the engine's registry.
v1::ListAlgorithmsResponse ListAlgorithms();

}  // namespace ravine::session

#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "ravine/session/advisor.h"
#include "ravine/session/call.h"
#include "ravine/session/hosts.h"
#include "ravine/session/services.h"
#include "ravine/session/watches.h"

namespace ravine::session {

// All the sessions of one server: the protocol's calls, without the network. None of them blocks.
// Each ends by calling `done`, and its request and response must live until then. Thread-safe.
class Hub {
 public:
  // The executor must have stopped before the hub is destroyed.
  Hub(storage::Store& store, Executor& executor, HubOptions options = {});
  ~Hub();

  void CreateSession(const v1::CreateSessionRequest& request, v1::CreateSessionResponse& response,
                     Done done);
  void Ask(const v1::AskRequest& request, v1::AskResponse& response, Done done,
           Cancelled cancelled = nullptr);
  void Tell(const v1::TellRequest& request, v1::TellResponse& response, Done done,
            Cancelled cancelled = nullptr);
  void Status(const v1::StatusRequest& request, v1::StatusResponse& response, Done done);
  void Heartbeat(const v1::HeartbeatRequest& request, v1::HeartbeatResponse& response, Done done);
  void Report(const v1::ReportRequest& request, v1::ReportResponse& response, Done done);
  void AddTrials(const v1::AddTrialsRequest& request, v1::AddTrialsResponse& response, Done done);
  void ListTrials(const v1::ListTrialsRequest& request, v1::ListTrialsResponse& response,
                  Done done);
  void ListSessions(const v1::ListSessionsRequest& request, v1::ListSessionsResponse& response,
                    Done done);
  void UpdateSession(const v1::UpdateSessionRequest& request, v1::UpdateSessionResponse& response,
                     Done done);
  void DeleteSession(const v1::DeleteSessionRequest& request, v1::DeleteSessionResponse& response,
                     Done done);
  void ListAlgorithms(const v1::ListAlgorithmsRequest& request,
                      v1::ListAlgorithmsResponse& response, Done done);
  Watches& watches() { return watches_; }

  // This one does block, on the store.
  absl::StatusOr<History> ReadHistory(const std::string& name);

  // Not OK while calls cannot be served.
  absl::Status Health() const;
  int open_sessions() { return hosts_.count(); }

  // Ends long polls and watches, now and from now on.
  void Drain();
  // After the last call: writes what only memory and the journals hold.
  void Close(Done done);

 private:
  // Runs `work` where it may wait for the store.
  void Read(std::function<absl::Status()> work, Done done);
  // Gives a Done that goes on with `work`, unless it gets an error.
  Done ThenRead(std::function<absl::Status()> work, Done done);
  // Gives what the session itself must then do, if anything.
  absl::StatusOr<Call> CreateOrJoin(const v1::CreateSessionRequest& request,
                                    v1::CreateSessionResponse& response);
  absl::Status ReadStatus(const v1::StatusRequest& request, v1::StatusResponse& response);
  void NoteChange(const std::optional<std::string>& name);
  void Probe();
  void Purge(Done done);

  Services services_;
  Hosts hosts_;
  Advisor advisor_;
  Watches watches_;
};

// Makes one of the hub's calls, and waits for it. Not for the executor's own threads.
absl::Status Await(absl::FunctionRef<void(Done)> call);

}  // namespace ravine::session

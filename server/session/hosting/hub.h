#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "ravine/session/hosting/hosts.h"
#include "ravine/session/reading/advisor.h"
#include "ravine/session/reading/watches.h"
#include "ravine/session/runtime/call.h"
#include "ravine/session/runtime/fair_queue.h"
#include "ravine/session/runtime/services.h"

namespace ravine::session {

struct SessionFile;

// All the sessions of one server: the protocol's calls, without the network. None of them blocks.
// Each ends by calling `done`, and its request and response must live until then.
//
// Once a call is cancelled, its work stops at the next step and it changes nothing more. The
// exception is what a worker has to tell, which is recorded even if the worker has gone.
// Thread-safe.
class Hub {
 public:
  // The executor must have stopped before the hub is destroyed.
  Hub(storage::Store& store, Executor& executor, HubOptions options = {});
  ~Hub();

  void CreateSession(const v1::CreateSessionRequest& request, v1::CreateSessionResponse& response,
                     Done done, Cancelled cancelled = nullptr, User user = {});
  void Ask(const v1::AskRequest& request, v1::AskResponse& response, Done done,
           Cancelled cancelled = nullptr, User user = {});
  void Tell(const v1::TellRequest& request, v1::TellResponse& response, Done done,
            Cancelled cancelled = nullptr, User user = {});
  void Status(const v1::StatusRequest& request, v1::StatusResponse& response, Done done,
              Cancelled cancelled = nullptr);
  void Heartbeat(const v1::HeartbeatRequest& request, v1::HeartbeatResponse& response, Done done,
                 User user = {});
  void Report(const v1::ReportRequest& request, v1::ReportResponse& response, Done done,
              User user = {});
  void AddTrials(const v1::AddTrialsRequest& request, v1::AddTrialsResponse& response, Done done,
                 Cancelled cancelled = nullptr, User user = {});
  void ListTrials(const v1::ListTrialsRequest& request, v1::ListTrialsResponse& response, Done done,
                  Cancelled cancelled = nullptr);
  void ListSessions(const v1::ListSessionsRequest& request, v1::ListSessionsResponse& response,
                    Done done, Cancelled cancelled = nullptr);
  void UpdateSession(const v1::UpdateSessionRequest& request, v1::UpdateSessionResponse& response,
                     Done done, Cancelled cancelled = nullptr, User user = {});
  void DeleteSession(const v1::DeleteSessionRequest& request, v1::DeleteSessionResponse& response,
                     Done done, Cancelled cancelled = nullptr, User user = {});
  void ListAlgorithms(const v1::ListAlgorithmsRequest& request,
                      v1::ListAlgorithmsResponse& response, Done done);
  Watches& watches() { return watches_; }

  // Runs `read` on the session as the store has it, in turn with the session's other reads.
  void WithHistory(const std::string& name, std::function<absl::Status(const History&)> read,
                   Done done, Cancelled cancelled = nullptr);

  // Not OK while calls cannot be served.
  absl::Status Health() const;
  int open_sessions() { return hosts_.count(); }

  // Ends long polls and watches, now and from now on.
  void Drain();
  // After the last call: writes what only memory and the journals hold.
  void Close(Done done);

 private:
  // Runs `work` on one of the session's share of the queue's threads, where it may block.
  static void Run(FairQueue& queue, const std::string& session, std::function<absl::Status()> work,
                  Done done, Cancelled cancelled = nullptr);
  absl::StatusOr<History> ReadHistory(const std::string& name, Cancelled cancelled);
  // The definition with copies of those of its sources that the `stored` spec does not list.
  absl::StatusOr<std::shared_ptr<const Definition>> CopySources(
      const std::shared_ptr<const Definition>& definition, const v1::SessionSpec& stored,
      const Cancelled& cancelled);
  // Gives what the session itself must then do, if anything.
  absl::StatusOr<Call> CreateOrJoin(const v1::CreateSessionRequest& request,
                                    const SessionFile& file, v1::CreateSessionResponse& response,
                                    const Cancelled& cancelled, const User& user);
  // Returns whether the name was free.
  absl::StatusOr<bool> StoreNew(const Definition& definition, const User& user);
  absl::Status ReadStatus(const v1::StatusRequest& request, v1::StatusResponse& response,
                          const Cancelled& cancelled);
  void NoteChange(const std::optional<std::string>& name);
  void Probe();
  void Purge(Done done);

  Services services_;
  FairQueue reads_{services_.executor, Executor::Lane::kRead};
  FairQueue analyses_{services_.executor, Executor::Lane::kAnalysis};
  FairQueue creations_{services_.executor, Executor::Lane::kCreation};
  Hosts hosts_;
  absl::Mutex counting_;  // from counting a user's sessions until the next one is stored
  Advisor advisor_;
  Watches watches_;
};

// Makes one of the hub's calls, and waits for it. Not for the executor's own threads.
absl::Status Await(absl::FunctionRef<void(Done)> call);

}  // namespace ravine::session

#pragma once

#include <functional>
#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "ravine/client/local_server.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::client {

struct ClientOptions {
  std::string token;
  // Any of these turns TLS on. The three are paths of PEM files; without a CA, the system's serve.
  bool tls = false;
  std::string tls_ca;
  std::string tls_cert;
  std::string tls_key;
  // How long a call is retried while no server answers. The first is shorter, since a server that
  // has never answered is more likely misnamed than restarting.
  absl::Duration first_patience = absl::Seconds(5);
  absl::Duration patience = absl::Minutes(5);
  // If set, and it returns true, a call is not retried.
  std::function<bool()> give_up;
};

// The protocol's calls, retried through restarts and across replicas; ravine.proto documents each.
// Ask, AddTrials and a verification get a request id if they have none. Thread-safe, and cheap to
// copy.
class Client {
 public:
  // HOST:PORT, or several with commas between. It stays with one until that fails.
  static absl::StatusOr<Client> Connect(const std::string& addresses, ClientOptions options = {});
  // On a LocalServer, which lives as long as any copy of the client.
  static absl::StatusOr<Client> Local(const LocalOptions& local = {}, ClientOptions options = {});

  // From the text of a session file.
  absl::StatusOr<v1::CreateSessionResponse> CreateSession(const std::string& file) const;
  absl::StatusOr<v1::CreateSessionResponse> CreateSession(
      const v1::CreateSessionRequest& request) const;
  absl::StatusOr<v1::AskResponse> Ask(v1::AskRequest request) const;
  absl::StatusOr<v1::TellResponse> Tell(v1::TellRequest request) const;
  absl::StatusOr<v1::SessionStatus> Status(const std::string& session) const;
  absl::StatusOr<v1::StatusResponse> Status(const v1::StatusRequest& request) const;
  absl::StatusOr<v1::HeartbeatResponse> Heartbeat(const v1::HeartbeatRequest& request) const;
  absl::StatusOr<v1::ReportResponse> Report(const v1::ReportRequest& request) const;
  absl::StatusOr<v1::AddTrialsResponse> AddTrials(v1::AddTrialsRequest request) const;
  absl::StatusOr<v1::UpdateSessionResponse> UpdateSession(
      const v1::UpdateSessionRequest& request) const;
  absl::StatusOr<v1::DeleteSessionResponse> DeleteSession(
      const v1::DeleteSessionRequest& request) const;
  absl::StatusOr<v1::ListAlgorithmsResponse> ListAlgorithms() const;

  // These go through all pages, or updates, until `visit` returns false.
  absl::Status ListTrials(v1::ListTrialsRequest request,
                          const std::function<bool(const v1::Trial&)>& visit) const;
  absl::Status ListSessions(const std::function<bool(const v1::SessionStatus&)>& visit) const;
  absl::Status Watch(const v1::WatchRequest& request,
                     const std::function<bool(const v1::SessionStatus&)>& visit) const;

  // By gRPC's standard health check, which needs no token.
  absl::Status CheckHealth() const;

  // Whether this client started its server, in which case no other worker can be running.
  bool owns_server() const;
  std::string dashboard_url() const;  // of that server, if it has one

 private:
  class Link;
  explicit Client(std::shared_ptr<Link> link) : link_(std::move(link)) {}

  std::shared_ptr<Link> link_;
};

}  // namespace ravine::client

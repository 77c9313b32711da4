#include "ravine/client/client.h"

#include <google/protobuf/empty.pb.h>
#include <google/protobuf/wrappers.pb.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/impl/client_unary_call.h>

#include <algorithm>
#include <atomic>
#include <optional>

#include "absl/random/random.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_split.h"
#include "absl/synchronization/mutex.h"
#include "ravine/client/patterns.h"
#include "ravine/common/grpc_status.h"
#include "ravine/common/socket_address.h"
#include "ravine/common/status.h"
#include "ravine/v1/ravine.grpc.pb.h"

namespace ravine::client {
namespace {

using Stub = v1::OptimizerService::Stub;

absl::BitGen& Generator() {
  thread_local absl::BitGen generator;
  return generator;
}

std::string NewRequestId() {
  return absl::StrFormat("%016x%016x", absl::Uniform<uint64_t>(Generator()),
                         absl::Uniform<uint64_t>(Generator()));
}

// gRPC would send even these to the proxy that http_proxy names.
bool IsLoopback(absl::string_view address) {
  for (const char* scheme : {"dns:///", "dns:", "ipv4:", "ipv6:"})
    absl::ConsumePrefix(&address, scheme);
  const std::string host = absl::AsciiStrToLower(address.substr(0, address.rfind(':')));
  const bool numeric = host.find_first_not_of("0123456789.") == std::string::npos;
  return host == "localhost" || host == "[::1]" || host == "0.0.0.0" ||
         (numeric && host.starts_with("127."));
}

absl::Status Unavailable(const std::string& address, const absl::Status& cause) {
  const bool misnamed = absl::StrContains(cause.message(), "is not in peer certificate");
  return absl::UnavailableError(absl::StrCat(
      "the server at ", address, " is unavailable: ", cause.message(),
      misnamed ? "; add that name to the certificate, or set RAVINE_SERVER to one that it has"
               : ""));
}

absl::StatusOr<std::shared_ptr<grpc::ChannelCredentials>> Credentials(
    const ClientOptions& options) {
  if (!options.tls && options.tls_ca.empty() && options.tls_cert.empty())
    return grpc::InsecureChannelCredentials();
  if (options.tls_cert.empty() != options.tls_key.empty())
    return Invalid("a client certificate and its key go together");
  grpc::SslCredentialsOptions pems;
  for (const auto& [path, pem] : {std::pair{&options.tls_ca, &pems.pem_root_certs},
                                  {&options.tls_cert, &pems.pem_cert_chain},
                                  {&options.tls_key, &pems.pem_private_key}}) {
    if (path->empty()) continue;
    RAVINE_ASSIGN_OR_RETURN(*pem, ReadFile(*path, 1 << 20));
  }
  return grpc::SslCredentials(pems);
}

}  // namespace

// The servers behind a client, and the retrying.
class Client::Link {
 public:
  struct Endpoint {
    std::string address;
    std::shared_ptr<grpc::Channel> channel;
    std::unique_ptr<Stub> stub;
  };

  static absl::StatusOr<std::shared_ptr<Link>> Create(ClientOptions options) {
    if (!std::ranges::all_of(options.token, absl::ascii_isgraph))
      return Invalid("a token must be ASCII without spaces");
    auto link = std::make_shared<Link>();
    RAVINE_ASSIGN_OR_RETURN(link->credentials_, Credentials(options));
    link->options_ = std::move(options);
    return link;
  }

  void Add(const std::string& address) {
    grpc::ChannelArguments arguments;
    arguments.SetMaxReceiveMessageSize(-1);  // a point of a million variables is 8 MB
    // The default backs off to two minutes, far longer than a restart takes.
    arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
    arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 1000);
    // Pings stand in for deadlines, which would cut a slow model fit short.
    // A frozen replica is left within 20 seconds, in time to renew a default lease at the next.
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, 10'000);
    arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, 10'000);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
    arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
    arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);  // ours span restarts and replicas
    if (IsLoopback(address)) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
    const std::shared_ptr<grpc::Channel> channel = grpc::CreateCustomChannel(
        address.starts_with("unix:") ? SocketAddress(SocketPath(address)) : address, credentials_,
        arguments);
    endpoints_.push_back(std::make_shared<Endpoint>(
        Endpoint{address, channel, v1::OptimizerService::NewStub(channel)}));
  }

  absl::Status StartLocal(const LocalOptions& local) {
    local_options_ = local;
    server_.reset();
    RAVINE_ASSIGN_OR_RETURN(server_, LocalServer::Start(local));
    endpoints_.clear();
    Add(server_->address());
    return absl::OkStatus();
  }

  absl::Status Retry(
      absl::FunctionRef<grpc::Status(const Endpoint&, grpc::ClientContext&)> attempt) {
    std::optional<absl::Time> failing_since;
    for (absl::Duration pause = absl::Milliseconds(20);;
         pause = std::min(2 * pause, absl::Seconds(1))) {
      const std::shared_ptr<const Endpoint> endpoint = Current();
      grpc::ClientContext context;
      if (!options_.token.empty()) context.AddMetadata("authorization", "Bearer " + options_.token);
      absl::Status status = FromGrpc(attempt(*endpoint, context));
      // A server that is shutting down cancels the calls that it has not begun.
      if (!absl::IsUnavailable(status) && !absl::IsDeadlineExceeded(status) &&
          !absl::IsCancelled(status)) {
        answered_ = true;
        return status;
      }
      failing_since = failing_since.value_or(absl::Now());
      if (absl::Now() - *failing_since >=
              (answered_ ? options_.patience : options_.first_patience) ||
          (options_.give_up && options_.give_up())) {
        return Unavailable(endpoint->address, status);
      }
      RAVINE_RETURN_IF_ERROR(MoveOnFrom(endpoint));
      const absl::Time next = absl::Now() + pause * absl::Uniform(Generator(), 0.5, 1.0);
      // A channel that nobody waits on looks at its new connection only every five seconds.
      Current()->channel->WaitForConnected(absl::ToChronoTime(next));
      absl::SleepFor(next - absl::Now());
    }
  }

  template <typename Request, typename Response>
  absl::StatusOr<Response> Call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                             Response*),
                                const Request& request) {
    Response response;
    RAVINE_RETURN_IF_ERROR(Retry([&](const Endpoint& endpoint, grpc::ClientContext& context) {
      return (*endpoint.stub.*method)(&context, request, &response);
    }));
    return response;
  }

  bool owns_server() {
    const absl::MutexLock lock(&mutex_);
    return server_ != nullptr && server_->ours() &&
           local_options_.storage.find("://") == std::string::npos;
  }

  std::string dashboard_url() {
    const absl::MutexLock lock(&mutex_);
    return server_ == nullptr ? "" : server_->dashboard_url();
  }

 private:
  std::shared_ptr<const Endpoint> Current() {
    const absl::MutexLock lock(&mutex_);
    return endpoints_.front();
  }

  absl::Status MoveOnFrom(const std::shared_ptr<const Endpoint>& failed) {
    const absl::MutexLock lock(&mutex_);
    if (endpoints_.front() != failed) return absl::OkStatus();  // another thread has
    std::ranges::rotate(endpoints_, endpoints_.begin() + 1);
    // A local server that has gone, ours or another's, is replaced.
    const bool gone =
        !local_options_.storage.empty() && failed->channel->GetState(false) != GRPC_CHANNEL_READY;
    return gone ? StartLocal(local_options_) : absl::OkStatus();
  }

  ClientOptions options_;
  std::shared_ptr<grpc::ChannelCredentials> credentials_;
  std::atomic<bool> answered_ = false;
  absl::Mutex mutex_;  // guards those below, once the client is shared
  LocalOptions local_options_;
  std::unique_ptr<LocalServer> server_;
  std::vector<std::shared_ptr<const Endpoint>> endpoints_;  // the first is in use
};

absl::StatusOr<Client> Client::Connect(const std::string& addresses, ClientOptions options) {
  RAVINE_ASSIGN_OR_RETURN(std::shared_ptr<Link> link, Link::Create(std::move(options)));
  for (const absl::string_view part : absl::StrSplit(addresses, ',')) {
    const std::string address(absl::StripAsciiWhitespace(part));
    if (address.empty() || address.starts_with("http://") || address.starts_with("https://")) {
      return Invalid(Quote(address), " is not an address such as host:7283");
    }
    link->Add(address.find(':') == std::string::npos ? address + ":7283" : address);
  }
  return Client(std::move(link));
}

absl::StatusOr<Client> Client::Local(const LocalOptions& local, ClientOptions options) {
  RAVINE_ASSIGN_OR_RETURN(std::shared_ptr<Link> link, Link::Create(std::move(options)));
  RAVINE_RETURN_IF_ERROR(link->StartLocal(local));
  return Client(std::move(link));
}

absl::StatusOr<v1::CreateSessionResponse> Client::CreateSession(const std::string& file) const {
  v1::CreateSessionRequest request;
  request.set_file(file);
  return CreateSession(request);
}

absl::StatusOr<v1::CreateSessionResponse> Client::CreateSession(
    const v1::CreateSessionRequest& request) const {
  v1::CreateSessionRequest once = request;
  if (once.has_verify() && once.verify().request_id().empty())
    once.mutable_verify()->set_request_id(NewRequestId());
  if (once.has_file()) once.mutable_files();
  RAVINE_ASSIGN_OR_RETURN(v1::CreateSessionResponse response,
                          link_->Call(&Stub::CreateSession, once));
  if (!response.patterns().empty()) {
    for (const std::string& pattern : response.patterns()) {
      RAVINE_ASSIGN_OR_RETURN((*once.mutable_files()->mutable_matches())[pattern],
                              ExpandPattern(pattern, once.file()));
    }
    RAVINE_ASSIGN_OR_RETURN(response, link_->Call(&Stub::CreateSession, once));
  }
  if (once.has_verify() && !response.spec().has_claim())
    return absl::UnimplementedError("this server is too old to verify; upgrade it");
  return response;
}

absl::StatusOr<v1::AskResponse> Client::Ask(v1::AskRequest request) const {
  if (request.request_id().empty()) request.set_request_id(NewRequestId());
  return link_->Call(&Stub::Ask, request);
}

absl::StatusOr<v1::TellResponse> Client::Tell(v1::TellRequest request) const {
  if (request.has_next() && request.next().request_id().empty())
    request.mutable_next()->set_request_id(NewRequestId());
  return link_->Call(&Stub::Tell, request);
}

absl::StatusOr<v1::SessionStatus> Client::Status(const std::string& session) const {
  v1::StatusRequest request;
  request.set_session(session);
  RAVINE_ASSIGN_OR_RETURN(v1::StatusResponse response, Status(request));
  return std::move(*response.mutable_status());
}

absl::StatusOr<v1::StatusResponse> Client::Status(const v1::StatusRequest& request) const {
  return link_->Call(&Stub::Status, request);
}

absl::StatusOr<v1::HeartbeatResponse> Client::Heartbeat(const v1::HeartbeatRequest& request) const {
  return link_->Call(&Stub::Heartbeat, request);
}

absl::StatusOr<v1::ReportResponse> Client::Report(const v1::ReportRequest& request) const {
  return link_->Call(&Stub::Report, request);
}

absl::StatusOr<v1::AddTrialsResponse> Client::AddTrials(v1::AddTrialsRequest request) const {
  if (request.request_id().empty()) request.set_request_id(NewRequestId());
  return link_->Call(&Stub::AddTrials, request);
}

absl::StatusOr<v1::UpdateSessionResponse> Client::UpdateSession(
    const v1::UpdateSessionRequest& request) const {
  v1::UpdateSessionRequest once = request;
  if (once.remeasure() && once.request_id().empty()) once.set_request_id(NewRequestId());
  return link_->Call(&Stub::UpdateSession, once);
}

absl::StatusOr<v1::DeleteSessionResponse> Client::DeleteSession(
    const v1::DeleteSessionRequest& request) const {
  return link_->Call(&Stub::DeleteSession, request);
}

absl::StatusOr<v1::ListAlgorithmsResponse> Client::ListAlgorithms() const {
  return link_->Call(&Stub::ListAlgorithms, v1::ListAlgorithmsRequest());
}

absl::Status Client::ListTrials(v1::ListTrialsRequest request,
                                const std::function<bool(const v1::Trial&)>& visit) const {
  do {
    RAVINE_ASSIGN_OR_RETURN(const v1::ListTrialsResponse page,
                            link_->Call(&Stub::ListTrials, request));
    if (!std::all_of(page.trials().begin(), page.trials().end(), std::cref(visit))) break;
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

absl::Status Client::ListSessions(
    const std::function<bool(const v1::SessionStatus&)>& visit) const {
  v1::ListSessionsRequest request;
  do {
    RAVINE_ASSIGN_OR_RETURN(const v1::ListSessionsResponse page,
                            link_->Call(&Stub::ListSessions, request));
    if (!std::all_of(page.sessions().begin(), page.sessions().end(), std::cref(visit))) break;
    request.set_page_token(page.next_page_token());
  } while (!request.page_token().empty());
  return absl::OkStatus();
}

absl::Status Client::Watch(const v1::WatchRequest& request,
                           const std::function<bool(const v1::SessionStatus&)>& visit) const {
  // A stream that broke after delivering starts a new Retry, with its patience renewed.
  for (bool again = true; std::exchange(again, false);) {
    RAVINE_RETURN_IF_ERROR(
        link_->Retry([&](const Link::Endpoint& endpoint, grpc::ClientContext& context) {
          const auto reader = endpoint.stub->Watch(&context, request);
          bool wanted = true;
          bool delivered = false;
          for (v1::WatchResponse update; wanted && reader->Read(&update); delivered = true)
            wanted = visit(update.status());
          if (!wanted) context.TryCancel();
          const grpc::Status status = reader->Finish();
          again = wanted && delivered && status.error_code() == grpc::UNAVAILABLE;
          return !wanted || again ? grpc::Status::OK : status;
        }));
  }
  return absl::OkStatus();
}

absl::Status Client::CheckHealth() const {
  // On the wire these two are HealthCheckRequest and HealthCheckResponse, which gRPC does not ship.
  const google::protobuf::Empty request;
  google::protobuf::Int32Value serving;
  RAVINE_RETURN_IF_ERROR(
      link_->Retry([&](const Link::Endpoint& endpoint, grpc::ClientContext& context) {
        const grpc::internal::RpcMethod method("/grpc.health.v1.Health/Check",
                                               grpc::internal::RpcMethod::NORMAL_RPC);
        return grpc::internal::BlockingUnaryCall(endpoint.channel.get(), method, &context, request,
                                                 &serving);
      }));
  return serving.value() == 1
             ? absl::OkStatus()
             : absl::UnavailableError("the server is shutting down, or cannot use its store");
}

bool Client::owns_server() const { return link_->owns_server(); }
std::string Client::dashboard_url() const { return link_->dashboard_url(); }

}  // namespace ravine::client

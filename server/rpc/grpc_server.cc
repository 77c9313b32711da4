#include "ravine/rpc/grpc_server.h"

#include <fcntl.h>
#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/support/server_interceptor.h>
#include <unistd.h>

#include "absl/strings/match.h"
#include "ravine/common/files.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/rpc/health.h"
#include "ravine/rpc/service.h"
#include "ravine/rpc/uploads.h"

namespace ravine::rpc {
namespace {

namespace hooks = grpc::experimental;

// Checks the token of a call to gRPC's reflection service, and the size of its requests. That
// service has no place for a check, and an interceptor can only cancel.
class ReflectionGuard final : public hooks::Interceptor {
 public:
  ReflectionGuard(const Access& access, Uploads& uploads, grpc::ServerContextBase& context)
      : access_(access), uploads_(uploads), context_(context) {}
  ~ReflectionGuard() override { uploads_.End(ticket_, 0); }

  void Intercept(hooks::InterceptorBatchMethods* methods) override {
    using Point = hooks::InterceptionHookPoints;
    if (methods->QueryInterceptionHookPoint(Point::POST_RECV_INITIAL_METADATA)) Admit();
    if (methods->QueryInterceptionHookPoint(Point::POST_RECV_MESSAGE))
      Weigh(static_cast<const google::protobuf::Message*>(methods->GetRecvMessage()));
    if (methods->QueryInterceptionHookPoint(Point::PRE_SEND_STATUS)) uploads_.End(ticket_, 0);
    methods->Proceed();
  }

  class Factory final : public hooks::ServerInterceptorFactoryInterface {
   public:
    Factory(const Access& access, Uploads& uploads) : access_(access), uploads_(uploads) {}
    hooks::Interceptor* CreateServerInterceptor(hooks::ServerRpcInfo* info) override {
      const bool reflection =
          info->method() != nullptr && absl::StartsWith(info->method(), "/grpc.reflection.");
      return reflection ? new ReflectionGuard(access_, uploads_, *info->server_context()) : nullptr;
    }

   private:
    const Access& access_;
    Uploads& uploads_;
  };

 private:
  void Admit() {
    if (!access_.Check(Authorization(context_), Right::kAny).ok()) return context_.TryCancel();
    ticket_ = uploads_.Begin({limits::kMessageBytes, [this] { return context_.peer(); },
                              [this] { context_.TryCancel(); }});
  }

  // `request` is null at the end of the stream.
  void Weigh(const google::protobuf::Message* request) {
    const size_t bytes = request == nullptr ? 0 : request->ByteSizeLong();
    uploads_.Count(ticket_, bytes);
    if (bytes > limits::kMessageBytes) context_.TryCancel();
  }

  const Access& access_;
  Uploads& uploads_;
  grpc::ServerContextBase& context_;
  Uploads::Ticket ticket_ = 0;
};

absl::StatusOr<std::shared_ptr<grpc::ServerCredentials>> Credentials(const TlsFiles& tls) {
  constexpr size_t kPemBytes = 1 << 20;
  if (tls.certificate.empty()) return grpc::InsecureServerCredentials();
  grpc::SslServerCredentialsOptions options;
  auto& pair = options.pem_key_cert_pairs.emplace_back();
  RAVINE_ASSIGN_OR_RETURN(pair.cert_chain, ReadFile(tls.certificate, kPemBytes));
  RAVINE_ASSIGN_OR_RETURN(pair.private_key, ReadFile(tls.key, kPemBytes));
  if (!tls.client_ca.empty()) {
    RAVINE_ASSIGN_OR_RETURN(options.pem_root_certs, ReadFile(tls.client_ca, kPemBytes));
    options.client_certificate_request = GRPC_SSL_REQUEST_AND_REQUIRE_CLIENT_CERTIFICATE_AND_VERIFY;
  }
  return grpc::SslServerCredentials(options);
}

}  // namespace

GrpcServer::GrpcServer()
    : health_(std::make_unique<Health>()), uploads_(std::make_unique<Uploads>()) {}

absl::StatusOr<std::unique_ptr<GrpcServer>> GrpcServer::Start(const Backend& backend,
                                                              Address address,
                                                              const TlsFiles& tls) {
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  std::unique_ptr<GrpcServer> server(new GrpcServer);

  grpc::ServerBuilder builder;
  RAVINE_ASSIGN_OR_RETURN(auto credentials, Credentials(tls));
  builder.AddListeningPort(address.ToString(), credentials, &address.port);
  server->service_ = Service::Create(backend, *server->health_, *server->uploads_, builder);
  // A client can then send only 64 kB of a request until we ask for the rest. Left to itself, gRPC
  // would widen that to many megabytes, for calls without a token too.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_BDP_PROBE, 0);
  // By default a second server would silently share the port, and get half the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Our clients ping during long polls, to notice a server that has vanished.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5000);
  // Leaves out per-call filters and statistics that we do not use. Among them are gRPC's size limit
  // and its decompression, which act only once all is in memory; see Uploads and Decode instead.
  builder.AddChannelArgument(GRPC_ARG_MINIMAL_STACK, 1);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  std::vector<std::unique_ptr<hooks::ServerInterceptorFactoryInterface>> factories;
  factories.push_back(
      std::make_unique<ReflectionGuard::Factory>(backend.access, *server->uploads_));
  builder.experimental().SetInterceptorCreators(std::move(factories));
  const std::string wanted = address.ToString();
  server->server_ = builder.BuildAndStart();
  if (server->server_ == nullptr) {
    return absl::FailedPreconditionError(absl::StrCat(
        "cannot listen on ", wanted, "; is another server using that port",
        tls.certificate.empty() ? "?" : ", or does the TLS key not fit the certificate?"));
  }
  server->service_->Start();
  if (address.unix_socket && absl::StrContains(address.host, ',')) {
    // gRPC's clients cannot name such a path, so they get another name for the same socket.
    server->socket_file_ = Descriptor(open(address.host.c_str(), O_PATH | O_CLOEXEC));
    address.host = absl::StrCat("/proc/", getpid(), "/fd/", server->socket_file_.number());
  }
  server->address_ = std::move(address);
  return server;
}

void GrpcServer::SetServing(bool serving) { health_->SetServing(serving); }

// NOLINTNEXTLINE(bugprone-exception-escape): a shared pointer owns every call that is stopped.
GrpcServer::~GrpcServer() {
  if (server_ == nullptr) return;
  health_->Drain();
  server_->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(10));
  service_->Stop();
}

}  // namespace ravine::rpc

#include "ravine/rpc/grpc_server.h"

#include <grpcpp/ext/proto_server_reflection_plugin.h>
#include <grpcpp/grpcpp.h>
#include <grpcpp/health_check_service_interface.h>
#include <grpcpp/support/server_interceptor.h>

#include "absl/strings/match.h"
#include "ravine/common/files.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/rpc/service.h"

namespace ravine::rpc {
namespace {

namespace hooks = grpc::experimental;

// gRPC's reflection service has no place for a check, and an interceptor can only cancel.
class ReflectionGuard final : public hooks::Interceptor {
 public:
  ReflectionGuard(const Access& access, grpc::ServerContextBase& context)
      : access_(access), context_(context) {}

  void Intercept(hooks::InterceptorBatchMethods* methods) override {
    if (methods->QueryInterceptionHookPoint(
            hooks::InterceptionHookPoints::POST_RECV_INITIAL_METADATA) &&
        !access_.Check(Authorization(context_), Right::kRead).ok()) {
      context_.TryCancel();
    }
    methods->Proceed();
  }

  class Factory final : public hooks::ServerInterceptorFactoryInterface {
   public:
    explicit Factory(const Access& access) : access_(access) {}
    hooks::Interceptor* CreateServerInterceptor(hooks::ServerRpcInfo* info) override {
      const bool reflection =
          info->method() != nullptr && absl::StartsWith(info->method(), "/grpc.reflection.");
      return reflection ? new ReflectionGuard(access_, *info->server_context()) : nullptr;
    }

   private:
    const Access& access_;
  };

 private:
  const Access& access_;
  grpc::ServerContextBase& context_;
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

GrpcServer::GrpcServer() = default;

absl::StatusOr<std::unique_ptr<GrpcServer>> GrpcServer::Start(const Backend& backend,
                                                              Address address,
                                                              const TlsFiles& tls) {
  grpc::EnableDefaultHealthCheckService(true);
  grpc::reflection::InitProtoReflectionServerBuilderPlugin();
  std::unique_ptr<GrpcServer> server(new GrpcServer);

  grpc::ServerBuilder builder;
  RAVINE_ASSIGN_OR_RETURN(auto credentials, Credentials(tls));
  builder.AddListeningPort(address.ToString(), credentials, &address.port);
  server->service_ = Service::Create(backend, builder);
  builder.SetMaxReceiveMessageSize(limits::kMessageBytes);
  // By default a second server would silently share the port, and get half the calls.
  builder.AddChannelArgument(GRPC_ARG_ALLOW_REUSEPORT, 0);
  // Our clients ping during long polls, to notice a server that has vanished.
  builder.AddChannelArgument(GRPC_ARG_HTTP2_MIN_RECV_PING_INTERVAL_WITHOUT_DATA_MS, 5000);
  // Leaves out per-call filters and statistics that we do not use. The size limit above stays.
  builder.AddChannelArgument(GRPC_ARG_MINIMAL_STACK, 1);
  builder.AddChannelArgument(GRPC_ARG_ENABLE_CHANNELZ, 0);
  if (!backend.access.open()) {
    std::vector<std::unique_ptr<hooks::ServerInterceptorFactoryInterface>> factories;
    factories.push_back(std::make_unique<ReflectionGuard::Factory>(backend.access));
    builder.experimental().SetInterceptorCreators(std::move(factories));
  }
  const std::string wanted = address.ToString();
  server->server_ = builder.BuildAndStart();
  if (server->server_ == nullptr) {
    return absl::FailedPreconditionError(absl::StrCat(
        "cannot listen on ", wanted, "; is another server using that port",
        tls.certificate.empty() ? "?" : ", or does the TLS key not fit the certificate?"));
  }
  server->service_->Start();
  server->SetServing(true);
  server->address_ = std::move(address);
  return server;
}

void GrpcServer::SetServing(bool serving) {
  for (const char* service : {"", "ravine.v1.OptimizerService"})
    server_->GetHealthCheckService()->SetServingStatus(service, serving);
}

GrpcServer::~GrpcServer() {
  if (server_ == nullptr) return;
  server_->GetHealthCheckService()->Shutdown();
  server_->Shutdown(std::chrono::system_clock::now() + std::chrono::seconds(10));
  service_->Stop();
}

}  // namespace ravine::rpc

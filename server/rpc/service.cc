#include "ravine/rpc/service.h"

#include <algorithm>

#include "ravine/common/grpc_status.h"
#include "ravine/common/status.h"
#include "ravine/rpc/log.h"
#include "ravine/session/hub.h"
#include "ravine/v1/ravine.grpc.pb.h"

namespace ravine::rpc {
namespace {

using Context = grpc::ServerContext;
using session::Hub;

// The proto says which calls only read, so a new one needs the right to write until it says so too.
Right RightFor(const std::string& method) {
  const auto& options =
      v1::Trial::descriptor()->file()->service(0)->FindMethodByName(method)->options();
  return options.idempotency_level() == google::protobuf::MethodOptions::NO_SIDE_EFFECTS
             ? Right::kRead
             : Right::kWrite;
}

bool ConcernsOperator(const absl::Status& status) {
  return absl::IsUnavailable(status) || absl::IsDataLoss(status) || absl::IsInternal(status) ||
         absl::IsUnauthenticated(status) || absl::IsPermissionDenied(status) ||
         absl::IsResourceExhausted(status);
}

class Service final : public v1::OptimizerService::Service {
 public:
  explicit Service(const Backend& backend) : backend_(backend), hub_(backend.hub) {}

  grpc::Status CreateSession(Context* context, const v1::CreateSessionRequest* request,
                             v1::CreateSessionResponse* response) override {
    const grpc::Status status =
        Serve(*context, __func__, [&] { return hub_.CreateSession(*request, *response); });
    if (status.ok() && response->created()) LogSession("created", response->session(), *context);
    return status;
  }
  grpc::Status Ask(Context* context, const v1::AskRequest* request,
                   v1::AskResponse* response) override {
    return Serve(*context, __func__, [&] {
      RAVINE_RETURN_IF_ERROR(hub_.Ask(*request, *response, [&] { return context->IsCancelled(); }));
      backend_.metrics.CountTrials(response->trials_size(), 0);
      return absl::OkStatus();
    });
  }
  grpc::Status Tell(Context* context, const v1::TellRequest* request,
                    v1::TellResponse* response) override {
    return Serve(*context, __func__, [&] {
      RAVINE_RETURN_IF_ERROR(
          hub_.Tell(*request, *response, [&] { return context->IsCancelled(); }));
      backend_.metrics.CountTrials(response->next().trials_size(),
                                   static_cast<int>(std::ranges::count(
                                       response->receipts(), v1::TellResponse::RECEIPT_RECORDED)));
      return absl::OkStatus();
    });
  }
  grpc::Status Status(Context* context, const v1::StatusRequest* request,
                      v1::StatusResponse* response) override {
    return Serve(*context, __func__, [&] { return hub_.Status(*request, *response); });
  }
  grpc::Status Heartbeat(Context* context, const v1::HeartbeatRequest* request,
                         v1::HeartbeatResponse* response) override {
    return Serve(*context, __func__, [&] { return hub_.Heartbeat(*request, *response); });
  }
  grpc::Status Report(Context* context, const v1::ReportRequest* request,
                      v1::ReportResponse* response) override {
    return Serve(*context, __func__, [&] { return hub_.Report(*request, *response); });
  }
  grpc::Status AddTrials(Context* context, const v1::AddTrialsRequest* request,
                         v1::AddTrialsResponse* response) override {
    return Serve(*context, __func__, [&] { return hub_.AddTrials(*request, *response); });
  }
  grpc::Status ListTrials(Context* context, const v1::ListTrialsRequest* request,
                          v1::ListTrialsResponse* response) override {
    return Serve(*context, __func__, [&] { return hub_.ListTrials(*request, *response); });
  }
  grpc::Status ListSessions(Context* context, const v1::ListSessionsRequest* request,
                            v1::ListSessionsResponse* response) override {
    return Serve(*context, __func__, [&] { return hub_.ListSessions(*request, *response); });
  }
  grpc::Status UpdateSession(Context* context, const v1::UpdateSessionRequest* request,
                             v1::UpdateSessionResponse* response) override {
    return Serve(*context, __func__, [&] { return hub_.UpdateSession(*request, *response); });
  }
  grpc::Status DeleteSession(Context* context, const v1::DeleteSessionRequest* request,
                             v1::DeleteSessionResponse* response) override {
    const grpc::Status status =
        Serve(*context, __func__, [&] { return hub_.DeleteSession(*request, *response); });
    if (response->deleted()) LogSession("deleted", request->session(), *context);
    return status;
  }
  grpc::Status Watch(Context* context, const v1::WatchRequest* request,
                     grpc::ServerWriter<v1::WatchResponse>* writer) override {
    return Serve(*context, __func__, [&] {
      return hub_.Watch(
          *request, [&](const v1::WatchResponse& response) { return writer->Write(response); },
          [&] { return context->IsCancelled(); });
    });
  }
  grpc::Status ListAlgorithms(Context* context, const v1::ListAlgorithmsRequest* /*request*/,
                              v1::ListAlgorithmsResponse* response) override {
    return Serve(*context, __func__, [&] {
      *response = session::ListAlgorithms();
      return absl::OkStatus();
    });
  }

 private:
  grpc::Status Serve(const Context& context, const std::string& method,
                     absl::FunctionRef<absl::Status()> call) const {
    const absl::Time started = absl::Now();
    absl::Status status = backend_.access.Check(Authorization(context), RightFor(method));
    if (status.ok()) status = call();
    backend_.metrics.CountCall(method, status.code(), absl::Now() - started);
    if (backend_.log && ConcernsOperator(status))
      LogWarning(absl::StrCat(method, " from ", context.peer(), ": ", status.ToString()));
    return ToGrpc(status);
  }

  void LogSession(const char* event, const std::string& name, const Context& context) const {
    if (backend_.log)
      LogInfo(absl::StrCat("session ", Quote(name), " ", event, " by ", context.peer()));
  }

  const Backend backend_;
  Hub& hub_;
};

}  // namespace

std::unique_ptr<grpc::Service> MakeService(const Backend& backend) {
  return std::make_unique<Service>(backend);
}

absl::string_view Authorization(const grpc::ServerContextBase& context) {
  const auto found = context.client_metadata().find("authorization");
  if (found == context.client_metadata().end()) return "";
  return {found->second.data(), found->second.size()};
}

}  // namespace ravine::rpc

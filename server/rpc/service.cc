#include "ravine/rpc/service.h"

#include <algorithm>
#include <thread>
#include <vector>

#include "ravine/common/status.h"
#include "ravine/rpc/async_call.h"
#include "ravine/rpc/methods.h"
#include "ravine/session/hub.h"
#include "ravine/v1/ravine.grpc.pb.h"

namespace ravine::rpc {
namespace {

using Api = v1::OptimizerService::AsyncService;
using Queue = std::shared_ptr<grpc::ServerCompletionQueue>;
using WatchCall = StreamingCall<v1::WatchRequest, v1::WatchResponse>;
using session::Hub;

// The call must outlive it.
Caller CallerOf(const AsyncCall& call) {
  return {Authorization(call.context()), [&call] { return call.context().peer(); },
          [&call] { return call.cancelled(); }};
}

class StreamWatcher final : public session::Watcher {
 public:
  explicit StreamWatcher(std::shared_ptr<WatchCall> call) : call_(std::move(call)) {}
  void Send(std::shared_ptr<const v1::WatchResponse> update) override {
    call_->Send(std::move(update));
  }
  void End(absl::Status status) override { call_->Finish(status); }

 private:
  const std::shared_ptr<WatchCall> call_;
};

// No handler blocks: each passes its call to the hub, which ends it from another thread.
class Handlers final : public Service {
 public:
  Handlers(const Backend& backend, grpc::ServerBuilder& builder)
      : backend_(backend), hub_(backend.hub) {
    constexpr unsigned kMostQueues = 8;  // the store is the limit long before
    builder.RegisterService(&api_);
    queues_.resize(std::clamp(std::thread::hardware_concurrency() / 2, 1U, kMostQueues));
    for (auto& queue : queues_) queue = builder.AddCompletionQueue();
  }

  void Start() override {
    for (const auto& owned : queues_) {
      // The last of its calls, which is after the server's shutdown, closes it.
      Offer(Queue(owned.get(), [](grpc::ServerCompletionQueue* queue) { queue->Shutdown(); }));
      threads_.emplace_back([&queue = *owned] {
        void* tag = nullptr;
        for (bool ok = false; queue.Next(&tag, &ok);)
          (*std::unique_ptr<Tag>(static_cast<Tag*>(tag)))(ok);
      });
    }
  }

  void Stop() override { threads_.clear(); }

 private:
  void Offer(const Queue& queue) {
    Unary<v1::CreateSessionRequest, v1::CreateSessionResponse>(queue, *FindMethod("CreateSession"),
                                                               &Api::RequestCreateSession);
    Unary<v1::AskRequest, v1::AskResponse>(queue, *FindMethod("Ask"), &Api::RequestAsk);
    Unary<v1::TellRequest, v1::TellResponse>(queue, *FindMethod("Tell"), &Api::RequestTell);
    Unary<v1::StatusRequest, v1::StatusResponse>(queue, *FindMethod("Status"), &Api::RequestStatus);
    Unary<v1::HeartbeatRequest, v1::HeartbeatResponse>(queue, *FindMethod("Heartbeat"),
                                                       &Api::RequestHeartbeat);
    Unary<v1::ReportRequest, v1::ReportResponse>(queue, *FindMethod("Report"), &Api::RequestReport);
    Unary<v1::AddTrialsRequest, v1::AddTrialsResponse>(queue, *FindMethod("AddTrials"),
                                                       &Api::RequestAddTrials);
    Unary<v1::ListTrialsRequest, v1::ListTrialsResponse>(queue, *FindMethod("ListTrials"),
                                                         &Api::RequestListTrials);
    Unary<v1::ListSessionsRequest, v1::ListSessionsResponse>(queue, *FindMethod("ListSessions"),
                                                             &Api::RequestListSessions);
    Unary<v1::UpdateSessionRequest, v1::UpdateSessionResponse>(queue, *FindMethod("UpdateSession"),
                                                               &Api::RequestUpdateSession);
    Unary<v1::DeleteSessionRequest, v1::DeleteSessionResponse>(queue, *FindMethod("DeleteSession"),
                                                               &Api::RequestDeleteSession);
    Unary<v1::ListAlgorithmsRequest, v1::ListAlgorithmsResponse>(
        queue, *FindMethod("ListAlgorithms"), &Api::RequestListAlgorithms);
    Watch(queue);
  }

  // Awaits one call of the method, and with its arrival the next.
  template <typename Request, typename Response, typename Ask>
  void Unary(const Queue& queue, const Method& method, Ask ask) {
    const auto call = std::make_shared<UnaryCall<Request, Response>>(queue);
    call->Await(api_, ask, [=, this, &method] {
      Unary<Request, Response>(queue, method, ask);
      method.Serve(backend_, CallerOf(*call), call->request, call->response,
                   [call](const absl::Status& status) { call->Finish(status); });
    });
  }

  void Watch(const Queue& queue) {
    const auto call = std::make_shared<WatchCall>(queue);
    call->Await(api_, &Api::RequestWatch, [=, this] {
      Watch(queue);
      const absl::Status admitted =
          backend_.access.Check(Authorization(call->context()), Right::kRead);
      if (!admitted.ok()) call->Finish(admitted);
      const int64_t number =
          admitted.ok() ? hub_.watches().Add(call->request, std::make_shared<StreamWatcher>(call))
                        : 0;
      call->WhenOver([=, this, started = absl::Now()](const absl::Status& status) {
        hub_.watches().Remove(call->request.session(), number);
        Account(backend_, "Watch", CallerOf(*call), started, status);
      });
    });
  }

  const Backend backend_;
  Hub& hub_;
  Api api_;
  std::vector<std::unique_ptr<grpc::ServerCompletionQueue>> queues_;
  std::vector<std::jthread> threads_;
};

}  // namespace

std::unique_ptr<Service> Service::Create(const Backend& backend, grpc::ServerBuilder& builder) {
  return std::make_unique<Handlers>(backend, builder);
}

absl::string_view Authorization(const grpc::ServerContextBase& context) {
  const auto found = context.client_metadata().find("authorization");
  if (found == context.client_metadata().end()) return "";
  return {found->second.data(), found->second.size()};
}

}  // namespace ravine::rpc

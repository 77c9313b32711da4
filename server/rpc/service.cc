#include "ravine/rpc/service.h"

#include <algorithm>
#include <thread>
#include <vector>

#include "ravine/common/status.h"
#include "ravine/rpc/async_call.h"
#include "ravine/rpc/log.h"
#include "ravine/session/hub.h"
#include "ravine/v1/ravine.grpc.pb.h"

namespace ravine::rpc {
namespace {

using Api = v1::OptimizerService::AsyncService;
using Queue = std::shared_ptr<grpc::ServerCompletionQueue>;
using WatchCall = StreamingCall<v1::WatchRequest, v1::WatchResponse>;
using session::Done;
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
    Unary(queue, "CreateSession", &Api::RequestCreateSession, &Hub::CreateSession);
    Unary(queue, "Ask", &Api::RequestAsk, &Hub::Ask);
    Unary(queue, "Tell", &Api::RequestTell, &Hub::Tell);
    Unary(queue, "Status", &Api::RequestStatus, &Hub::Status);
    Unary(queue, "Heartbeat", &Api::RequestHeartbeat, &Hub::Heartbeat);
    Unary(queue, "Report", &Api::RequestReport, &Hub::Report);
    Unary(queue, "AddTrials", &Api::RequestAddTrials, &Hub::AddTrials);
    Unary(queue, "ListTrials", &Api::RequestListTrials, &Hub::ListTrials);
    Unary(queue, "ListSessions", &Api::RequestListSessions, &Hub::ListSessions);
    Unary(queue, "UpdateSession", &Api::RequestUpdateSession, &Hub::UpdateSession);
    Unary(queue, "DeleteSession", &Api::RequestDeleteSession, &Hub::DeleteSession);
    Unary(queue, "ListAlgorithms", &Api::RequestListAlgorithms, &Hub::ListAlgorithms);
    Watch(queue);
  }

  // Awaits one call of the method, and with its arrival the next.
  template <typename Ask, typename Request, typename Response, typename... Cancelled>
  void Unary(const Queue& queue, const char* method, Ask ask,
             void (Hub::*handle)(const Request&, Response&, Done, Cancelled...)) {
    const auto call = std::make_shared<UnaryCall<Request, Response>>(queue);
    call->Await(api_, ask, [=, this] {
      Unary(queue, method, ask, handle);
      Done done = [=, this, started = absl::Now()](const absl::Status& status) {
        if (status.ok()) NoteSuccess(*call, call->request, call->response);
        Account(*call, method, started, status);
        call->Finish(status);
      };
      if (const absl::Status admitted = Admit(*call, method); !admitted.ok()) return done(admitted);
      (hub_.*handle)(call->request, call->response, std::move(done),
                     Cancelled([call] { return call->cancelled(); })...);
    });
  }

  void Watch(const Queue& queue) {
    const auto call = std::make_shared<WatchCall>(queue);
    call->Await(api_, &Api::RequestWatch, [=, this] {
      Watch(queue);
      const absl::Status admitted = Admit(*call, "Watch");
      if (!admitted.ok()) call->Finish(admitted);
      const int64_t number =
          admitted.ok() ? hub_.watches().Add(call->request, std::make_shared<StreamWatcher>(call))
                        : 0;
      call->WhenOver([=, this, started = absl::Now()](const absl::Status& status) {
        hub_.watches().Remove(call->request.session(), number);
        Account(*call, "Watch", started, status);
      });
    });
  }

  absl::Status Admit(const AsyncCall& call, const char* method) const {
    return backend_.access.Check(Authorization(call.context()), RightFor(method));
  }

  void Account(const AsyncCall& call, const char* method, absl::Time started,
               const absl::Status& status) const {
    backend_.metrics.CountCall(method, status.code(), absl::Now() - started);
    if (backend_.log && ConcernsOperator(status))
      LogWarning(absl::StrCat(method, " from ", call.context().peer(), ": ", status.ToString()));
  }

  template <typename Request, typename Response>
  void NoteSuccess(const AsyncCall& call, const Request& request, const Response& response) const {
    if constexpr (std::is_same_v<Request, v1::AskRequest>) {
      backend_.metrics.CountTrials(response.trials_size(), 0);
    } else if constexpr (std::is_same_v<Request, v1::TellRequest>) {
      const auto recorded =
          std::ranges::count(response.receipts(), v1::TellResponse::RECEIPT_RECORDED);
      backend_.metrics.CountTrials(response.next().trials_size(), static_cast<int>(recorded));
    } else if constexpr (std::is_same_v<Request, v1::CreateSessionRequest>) {
      if (response.created()) LogSession("created", response.session(), call);
    } else if constexpr (std::is_same_v<Request, v1::DeleteSessionRequest>) {
      if (response.deleted()) LogSession("deleted", request.session(), call);
    }
  }

  void LogSession(const char* event, const std::string& name, const AsyncCall& call) const {
    if (backend_.log)
      LogInfo(absl::StrCat("session ", Quote(name), " ", event, " by ", call.context().peer()));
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

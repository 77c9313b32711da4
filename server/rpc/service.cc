#include "ravine/rpc/service.h"

#include <google/protobuf/wrappers.pb.h>

#include <algorithm>
#include <thread>
#include <vector>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/rpc/async_call.h"
#include "ravine/rpc/decode.h"
#include "ravine/rpc/health.h"
#include "ravine/rpc/methods.h"
#include "ravine/session/hosting/hub.h"
#include "ravine/session/runtime/out_of_memory.h"

namespace ravine::rpc {
namespace {

using google::protobuf::Message;
using Queue = std::shared_ptr<grpc::ServerCompletionQueue>;
using CallPointer = std::shared_ptr<AsyncCall>;
using RequestPointer = std::shared_ptr<Message>;

// The call must outlive it.
Caller CallerOf(const AsyncCall& call) {
  return {[&call] { return call.context().peer(); }, [&call] { return call.cancelled(); },
          call.user()};
}

class StreamWatcher final : public session::Watcher {
 public:
  StreamWatcher(CallPointer call, const Access& access)
      : call_(std::move(call)), access_(access), authorization_(Authorization(call_->context())) {}
  void Send(std::shared_ptr<const v1::WatchResponse> update) override {
    // A watch can outlast its user's line in the user file.
    const absl::Status allowed = access_.Check(authorization_, Right::kRead);
    allowed.ok() ? call_->Send(std::move(update)) : call_->Finish(allowed);
  }
  void End(absl::Status status) override { call_->Finish(status); }

 private:
  const CallPointer call_;
  const Access& access_;
  const std::string authorization_;
};

// One method of either service.
struct Route {
  RawService* service;
  int index;
  const char* counted_as;      // in the metrics and the log; null for neither
  std::optional<Right> right;  // none if it needs no token
  size_t limit;                // of its request, in bytes
  const Message* request_prototype;
  std::function<void(const CallPointer&, RequestPointer)> serve;
};

// No handler blocks: each passes its call to the hub, which ends it from another thread.
class Handlers final : public Service {
 public:
  Handlers(const Backend& backend, Health& health, Uploads& uploads, grpc::ServerBuilder& builder)
      : backend_(backend), uploads_(uploads) {
    constexpr unsigned kMostQueues = 8;  // the store is the limit long before
    AddOptimizerRoutes();
    AddHealthRoute("Check", [&health](const CallPointer& call, const std::string& service) {
      health.Check(*call, service);
    });
    AddHealthRoute("Watch", std::bind_front(&Health::Watch, &health));
    builder.RegisterService(&optimizer_).RegisterService(&health_);
    queues_.resize(std::clamp(std::thread::hardware_concurrency() / 2, 1U, kMostQueues));
    for (auto& queue : queues_) queue = builder.AddCompletionQueue();
  }

  void Start() override {
    for (const auto& owned : queues_) {
      // The last of its calls, which is after the server's shutdown, closes it.
      const Queue queue(owned.get(), [](grpc::ServerCompletionQueue* last) { last->Shutdown(); });
      for (const Route& route : routes_) Offer(queue, route);
      threads_.emplace_back([&queue = *owned] {
        void* tag = nullptr;
        for (bool ok = false; queue.Next(&tag, &ok);)
          (*std::unique_ptr<Tag>(static_cast<Tag*>(tag)))(ok);
      });
    }
  }

  void Stop() override { threads_.clear(); }

 private:
  void AddOptimizerRoutes() {
    const google::protobuf::ServiceDescriptor& service =
        *v1::Trial::descriptor()->file()->service(0);
    for (int i = 0; i < service.method_count(); ++i) {
      const std::string& name = service.method(i)->name();
      const int index = optimizer_.Add(absl::StrCat("/", service.full_name(), "/", name));
      if (const Method* method = FindMethod(name)) {
        routes_.push_back({&optimizer_, index, method->name, method->right, limits::kMessageBytes,
                           method->request_prototype,
                           std::bind_front(&Handlers::Unary, this, method)});
      } else {
        RAVINE_CHECK(name == "Watch");
        routes_.push_back({&optimizer_, index, "Watch", Right::kRead, limits::kMessageBytes,
                           &v1::WatchRequest::default_instance(),
                           std::bind_front(&Handlers::Watch, this)});
      }
    }
  }

  void AddHealthRoute(const char* name,
                      std::function<void(const CallPointer&, const std::string& service)> serve) {
    using Request = google::protobuf::StringValue;  // on the wire, a HealthCheckRequest
    routes_.push_back({&health_, health_.Add(absl::StrCat("/grpc.health.v1.Health/", name)),
                       nullptr, std::nullopt, Health::kRequestBytes, &Request::default_instance(),
                       [serve = std::move(serve)](const CallPointer& call, const auto& request) {
                         serve(call, static_cast<const Request&>(*request).value());
                       }});
  }

  // Awaits one call of the method, and with its arrival the next.
  void Offer(const Queue& queue, const Route& route) {
    const auto call = std::make_shared<AsyncCall>(queue);
    call->Await(*route.service, route.index, [=, this, &route] {
      Offer(queue, route);
      const absl::Status admitted = route.right ? Admit(*call, *route.right) : absl::OkStatus();
      if (!admitted.ok()) return Refuse(route, *call, admitted);
      call->Receive(uploads_, route.limit, [=, this, &route](absl::StatusOr<grpc::Slice> bytes) {
        bytes.ok() ? Unpack(route, call, *std::move(bytes)) : Refuse(route, *call, bytes.status());
      });
    });
  }

  absl::Status Admit(AsyncCall& call, Right needed) const {
    RAVINE_ASSIGN_OR_RETURN(session::User user,
                            backend_.access.Identify(Authorization(call.context())));
    call.set_user(std::move(user));
    return CheckRight(call.user(), needed);
  }

  void Refuse(const Route& route, AsyncCall& call, const absl::Status& status) const {
    if (route.counted_as != nullptr)
      Account(backend_, route.counted_as, CallerOf(call), absl::Now(), status);
    call.Finish(status);
  }

  // A large request takes up to seconds to unpack, and the queue's thread serves every session.
  void Unpack(const Route& route, const CallPointer& call, grpc::Slice bytes) const {
    constexpr size_t kQuickBytes = 64 << 10;  // a millisecond or two
    const auto text = [](const grpc::Slice& slice) {
      return absl::string_view(reinterpret_cast<const char*>(slice.begin()), slice.size());
    };
    const bool quick = bytes.size() <= kQuickBytes && !Compressed(text(bytes));
    session::Executor::Task unpack = [=, this, &route, bytes = std::move(bytes)] {
      RequestPointer request(route.request_prototype->New());
      const absl::Status decoded =
          session::CatchOutOfMemory([&] { return Decode(text(bytes), route.limit, *request); });
      decoded.ok() ? route.serve(call, std::move(request)) : Refuse(route, *call, decoded);
    };
    quick ? unpack() : backend_.executor.Post(session::Executor::Lane::kDecode, std::move(unpack));
  }

  void Unary(const Method* method, const CallPointer& call, const RequestPointer& request) {
    const std::shared_ptr<Message> response(method->response_prototype->New());
    method->Serve(
        backend_, CallerOf(*call), *request, *response,
        [call, request, response](const absl::Status& status) { call->Finish(status, response); });
  }

  void Watch(const CallPointer& call, const RequestPointer& message) {
    const auto& request = static_cast<const v1::WatchRequest&>(*message);
    session::Watches& watches = backend_.hub.watches();
    const int64_t number =
        watches.Add(request, std::make_shared<StreamWatcher>(call, backend_.access));
    call->WhenOver([=, this, &watches, session = request.session(),
                    started = absl::Now()](const absl::Status& status) {
      watches.Remove(session, number);
      Account(backend_, "Watch", CallerOf(*call), started, status);
    });
  }

  const Backend backend_;
  Uploads& uploads_;
  RawService optimizer_;
  RawService health_;
  std::vector<Route> routes_;
  std::vector<std::unique_ptr<grpc::ServerCompletionQueue>> queues_;
  std::vector<std::jthread> threads_;
};

}  // namespace

std::unique_ptr<Service> Service::Create(const Backend& backend, Health& health, Uploads& uploads,
                                         grpc::ServerBuilder& builder) {
  return std::make_unique<Handlers>(backend, health, uploads, builder);
}

absl::string_view Authorization(const grpc::ServerContextBase& context) {
  const auto found = context.client_metadata().find("authorization");
  if (found == context.client_metadata().end()) return "";
  return {found->second.data(), found->second.size()};
}

}  // namespace ravine::rpc

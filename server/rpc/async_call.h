#pragma once

#include <grpcpp/completion_queue.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/async_stream.h>
#include <grpcpp/support/async_unary_call.h>

#include <atomic>
#include <functional>
#include <memory>
#include <optional>

#include "absl/synchronization/mutex.h"
#include "ravine/common/grpc_status.h"

// Calls on gRPC's completion queues, which hold no thread while they wait. Its callback API does
// the same, but in gRPC 1.51 its threads sleep for 100 ms after each idle second, and calls wait.
namespace ravine::rpc {

// What a completion queue gives back. It keeps its call alive until then.
using Tag = std::function<void(bool ok)>;

class AsyncCall : public std::enable_shared_from_this<AsyncCall> {
 public:
  // `queue` lives as long as any of its calls, since they may still start operations on it.
  explicit AsyncCall(std::shared_ptr<grpc::ServerCompletionQueue> queue)
      : queue_(std::move(queue)) {}
  virtual ~AsyncCall() = default;

  const grpc::ServerContext& context() const { return context_; }
  bool cancelled() const { return ended_; }

 protected:
  Tag* NewTag(Tag tag) {
    return new Tag([self = shared_from_this(), tag = std::move(tag)](bool ok) { tag(ok); });
  }

  // The tag for the call's arrival. gRPC gives the one for its end back only if it arrives.
  Tag* Expect(std::function<void()> arrived) {
    Tag* const end = NewTag([this](bool /*ok*/) {
      ended_ = true;
      OnEnd();
    });
    context_.AsyncNotifyWhenDone(end);
    return NewTag([end, arrived = std::move(arrived)](bool ok) { ok ? arrived() : delete end; });
  }

  virtual void OnEnd() {}

  const std::shared_ptr<grpc::ServerCompletionQueue> queue_;
  grpc::ServerContext context_;

 private:
  std::atomic<bool> ended_ = false;
};

template <typename Request, typename Response>
class UnaryCall final : public AsyncCall {
 public:
  using AsyncCall::AsyncCall;

  // `ask` is the service's RequestXxx.
  template <typename Service, typename Ask>
  void Await(Service& service, Ask ask, std::function<void()> arrived) {
    (service.*ask)(&context_, &request, &writer_, queue_.get(), queue_.get(),
                   Expect(std::move(arrived)));
  }

  void Finish(const absl::Status& status) {
    writer_.Finish(response, ToGrpc(status), NewTag([](bool /*ok*/) {}));
  }

  Request request;
  Response response;

 private:
  grpc::ServerAsyncResponseWriter<Response> writer_{&context_};
};

// gRPC takes one write at a time, so a slow reader gets the latest response and skips the others.
// Thread-safe.
template <typename Request, typename Response>
class StreamingCall final : public AsyncCall {
 public:
  using AsyncCall::AsyncCall;

  template <typename Service, typename Ask>
  void Await(Service& service, Ask ask, std::function<void()> arrived) {
    (service.*ask)(&context_, &request, &writer_, queue_.get(), queue_.get(),
                   Expect(std::move(arrived)));
  }

  void Send(std::shared_ptr<const Response> response) {
    const absl::MutexLock lock(&mutex_);
    if (!status_) next_ = std::move(response);
    Proceed();
  }

  void Finish(const absl::Status& status) {
    const absl::MutexLock lock(&mutex_);
    if (!status_) status_ = status;
    Proceed();
  }

  // Called once the call is over for any reason, with the status that it was given, if any.
  void WhenOver(std::function<void(const absl::Status&)> over) {
    over_ = std::move(over);
    if (cancelled()) OnEnd();
  }

  Request request;

 private:
  void Proceed() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    if (busy_ || cancelled() || (next_ == nullptr && !status_)) return;
    busy_ = true;
    if (next_ == nullptr) return writer_.Finish(ToGrpc(*status_), NewTag([](bool /*ok*/) {}));
    writer_.Write(*std::exchange(next_, nullptr), NewTag([this](bool ok) {
      const absl::MutexLock lock(&mutex_);
      busy_ = !ok;
      Proceed();
    }));
  }

  void OnEnd() override {
    absl::ReleasableMutexLock lock(&mutex_);
    const absl::Status status = status_.value_or(absl::OkStatus());
    lock.Release();
    if (over_) std::exchange(over_, nullptr)(status);
  }

  grpc::ServerAsyncWriter<Response> writer_{&context_};
  std::function<void(const absl::Status&)> over_;  // for the queue's one thread alone
  absl::Mutex mutex_;
  bool busy_ ABSL_GUARDED_BY(mutex_) = false;  // with an operation, or for good
  std::shared_ptr<const Response> next_ ABSL_GUARDED_BY(mutex_);
  std::optional<absl::Status> status_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ravine::rpc

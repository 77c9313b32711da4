#pragma once

#include <google/protobuf/message.h>
#include <grpcpp/completion_queue.h>
#include <grpcpp/impl/service_type.h>
#include <grpcpp/server_context.h>
#include <grpcpp/support/async_stream.h>
#include <grpcpp/support/byte_buffer.h>

#include <atomic>
#include <deque>
#include <functional>
#include <memory>
#include <optional>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "ravine/rpc/uploads.h"
#include "ravine/session/runtime/user.h"

// Calls on gRPC's completion queues, which hold no thread while they wait. Its callback API does
// the same, but in gRPC 1.51 its threads sleep for 100 ms after each idle second, and calls wait.
namespace ravine::rpc {

// What a completion queue gives back. It keeps its call alive until then.
using Tag = std::function<void(bool ok)>;

// A service whose methods gRPC takes for streams of bytes. On the wire that is the same. But gRPC
// then hands a call over as soon as its headers have come, so it can be refused before its request
// is read.
class RawService final : public grpc::Service {
 public:
  // `path` is "/package.Service/Method". Returns the method's index.
  int Add(std::string path);

  using grpc::Service::RequestAsyncBidiStreaming;

 private:
  std::deque<std::string> paths_;
};

// One call, which has one request and any number of responses. Thread-safe.
class AsyncCall final : public std::enable_shared_from_this<AsyncCall> {
 public:
  using Message = google::protobuf::Message;

  // `queue` lives as long as any of its calls, since they may still start operations on it.
  explicit AsyncCall(std::shared_ptr<grpc::ServerCompletionQueue> queue)
      : queue_(std::move(queue)) {}

  // `arrived` is called once a client has sent the headers of a call to this method.
  void Await(RawService& service, int method, std::function<void()> arrived);
  // Calls `then` once: with the request's bytes, or with an error if they pass `limit` or never
  // come.
  void Receive(Uploads& uploads, size_t limit,
               std::function<void(absl::StatusOr<grpc::Slice>)> then);

  // gRPC takes one write at a time, so a slow reader gets the latest response and skips the others.
  void Send(std::shared_ptr<const Message> response);
  // Only the first status counts. If that is OK, `last` goes out with it.
  void Finish(const absl::Status& status, std::shared_ptr<const Message> last = nullptr);
  // Called once the call is over for any reason, with the status that it was given, if any.
  void WhenOver(std::function<void(const absl::Status&)> over);

  const grpc::ServerContext& context() const { return context_; }
  // Set it before Receive, and not again.
  void set_user(session::User user) { user_ = std::move(user); }
  const session::User& user() const { return user_; }
  // Whether its client has gone, or its deadline has passed.
  bool cancelled() const { return ended_ || std::chrono::system_clock::now() > deadline_; }

 private:
  Tag* NewTag(Tag tag);
  void Proceed() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void OnEnd();

  const std::shared_ptr<grpc::ServerCompletionQueue> queue_;
  grpc::ServerContext context_;
  grpc::ServerAsyncReaderWriter<grpc::ByteBuffer, grpc::ByteBuffer> stream_{&context_};
  std::chrono::system_clock::time_point deadline_;
  session::User user_;
  grpc::ByteBuffer received_;
  std::atomic<bool> refused_ = false;  // while its request was still coming
  std::atomic<bool> ended_ = false;

  absl::Mutex mutex_;
  bool busy_ ABSL_GUARDED_BY(mutex_) = false;  // with a write, or for good
  std::shared_ptr<const Message> next_ ABSL_GUARDED_BY(mutex_);
  std::optional<absl::Status> status_ ABSL_GUARDED_BY(mutex_);
  std::function<void(const absl::Status&)> over_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ravine::rpc

#include "ravine/rpc/async_call.h"

#include <utility>

#include "ravine/common/grpc_status.h"
#include "ravine/rpc/decode.h"
#include "ravine/rpc/encode.h"

namespace ravine::rpc {

int RawService::Add(std::string path) {
  const int index = static_cast<int>(paths_.size());
  AddMethod(new grpc::internal::RpcServiceMethod(paths_.emplace_back(std::move(path)).c_str(),
                                                 grpc::internal::RpcMethod::BIDI_STREAMING,
                                                 /*handler=*/nullptr));
  MarkMethodRaw(index);
  return index;
}

Tag* AsyncCall::NewTag(Tag tag) {
  return new Tag([self = shared_from_this(), tag = std::move(tag)](bool ok) { tag(ok); });
}

void AsyncCall::Await(RawService& service, int method, std::function<void()> arrived) {
  Tag* const end = NewTag([this](bool /*ok*/) {
    ended_ = true;
    OnEnd();
  });
  context_.AsyncNotifyWhenDone(end);
  Tag* const begin = NewTag([this, end, arrived = std::move(arrived)](bool ok) {
    if (!ok) return delete end;  // gRPC gives that tag back only for a call that has arrived
    deadline_ = context_.deadline();
    arrived();
  });
  service.RequestAsyncBidiStreaming(method, &context_, &stream_, queue_.get(), queue_.get(), begin);
}

void AsyncCall::Receive(Uploads& uploads, size_t limit,
                        std::function<void(absl::StatusOr<grpc::Slice>)> then) {
  const auto refuse = [this, limit] {
    refused_ = true;
    Finish(TooLarge(limit));  // which also ends the read
  };
  const Uploads::Ticket ticket = uploads.Begin({limit, [this] { return context_.peer(); }, refuse});
  const auto on_read = [=, this, &uploads, then = std::move(then)](bool ok) {
    grpc::ByteBuffer bytes;
    bytes.Swap(&received_);
    uploads.End(ticket, ok ? std::optional(bytes.Length()) : std::nullopt);
    if (refused_ || bytes.Length() > limit) return then(TooLarge(limit));
    grpc::Slice whole;
    if (!ok || !(bytes.TrySingleSlice(&whole).ok() || bytes.DumpToSingleSlice(&whole).ok()))
      return then(absl::CancelledError("the request never came"));
    bytes.Clear();
    then(std::move(whole));
  };
  stream_.Read(&received_, NewTag(on_read));
}

void AsyncCall::Send(std::shared_ptr<const Message> response) {
  const absl::MutexLock lock(&mutex_);
  if (!status_) next_ = std::move(response);
  Proceed();
}

void AsyncCall::Finish(const absl::Status& status, std::shared_ptr<const Message> last) {
  const absl::MutexLock lock(&mutex_);
  if (status_) return;
  status_ = status;
  if (status.ok() && last != nullptr) next_ = std::move(last);
  Proceed();
}

void AsyncCall::WhenOver(std::function<void(const absl::Status&)> over) {
  {
    const absl::MutexLock lock(&mutex_);
    over_ = std::move(over);
  }
  if (ended_) OnEnd();
}

void AsyncCall::Proceed() {
  if (busy_ || ended_ || (next_ == nullptr && !status_)) return;
  busy_ = true;
  const Tag ignore = [](bool /*ok*/) {};
  if (next_ == nullptr) return stream_.Finish(ToGrpc(*status_), NewTag(ignore));
  const absl::StatusOr<grpc::ByteBuffer> bytes = Encode(std::exchange(next_, nullptr));
  if (!bytes.ok()) return stream_.Finish(ToGrpc(bytes.status()), NewTag(ignore));
  if (status_ && status_->ok())
    return stream_.WriteAndFinish(*bytes, {}, grpc::Status::OK, NewTag(ignore));
  stream_.Write(*bytes, NewTag([this](bool ok) {
    const absl::MutexLock lock(&mutex_);
    busy_ = !ok;
    Proceed();
  }));
}

void AsyncCall::OnEnd() {
  absl::ReleasableMutexLock lock(&mutex_);
  const absl::Status status = status_.value_or(absl::OkStatus());
  const std::function<void(const absl::Status&)> over = std::exchange(over_, nullptr);
  lock.Release();
  if (over) over(status);
}

}  // namespace ravine::rpc

#include "ravine/rpc/encode.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/io/zero_copy_stream.h>

#include <algorithm>
#include <climits>
#include <utility>
#include <vector>

namespace ravine::rpc {
namespace {

using MessagePointer = std::shared_ptr<const google::protobuf::Message>;

// Protobuf offers a field for aliasing if it does not fit in what is left of a buffer. So this also
// bounds the length of a field that is copied.
constexpr size_t kBufferBytes = 64 << 10;

// Collects a message as gRPC's slices.
class SliceStream final : public google::protobuf::io::ZeroCopyOutputStream {
 public:
  SliceStream(MessagePointer message, size_t size) : message_(std::move(message)), size_(size) {}

  bool Next(void** data, int* size) override {
    // A shorter slice would hold its bytes within itself, where they would move.
    constexpr size_t kLeastBytes = GRPC_SLICE_INLINED_SIZE + 1;
    const size_t left = size_ - std::min(written_, size_);
    const grpc::Slice& slice = slices_.emplace_back(std::clamp(left, kLeastBytes, kBufferBytes));
    *data = const_cast<uint8_t*>(slice.begin());
    *size = static_cast<int>(slice.size());
    written_ += slice.size();
    return true;
  }

  void BackUp(int count) override {
    if (count == 0) return;
    slices_.back() = slices_.back().sub(0, slices_.back().size() - count);
    written_ -= count;
  }

  int64_t ByteCount() const override { return static_cast<int64_t>(written_); }

  bool AllowsAliasing() const override { return true; }

  bool WriteAliasedRaw(const void* data, int size) override {
    const auto release = [](void* held) { delete static_cast<MessagePointer*>(held); };
    slices_.emplace_back(const_cast<void*>(data), size, release, new MessagePointer(message_));
    written_ += size;
    return true;
  }

  grpc::ByteBuffer Bytes() const { return {slices_.data(), slices_.size()}; }

 private:
  const MessagePointer message_;
  const size_t size_;
  size_t written_ = 0;
  std::vector<grpc::Slice> slices_;
};

}  // namespace

absl::StatusOr<grpc::ByteBuffer> Encode(MessagePointer message) {
  const size_t size = message->ByteSizeLong();
  if (size > INT_MAX) return absl::ResourceExhaustedError("the response would pass 2 GB");
  const google::protobuf::Message& whole = *message;
  SliceStream slices(std::move(message), size);
  {
    google::protobuf::io::CodedOutputStream stream(&slices);
    stream.EnableAliasing(true);
    whole.SerializeWithCachedSizes(&stream);
  }
  return slices.Bytes();
}

}  // namespace ravine::rpc

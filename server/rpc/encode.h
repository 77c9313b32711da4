#pragma once

#include <google/protobuf/message.h>
#include <grpcpp/support/byte_buffer.h>

#include <memory>

#include "absl/status/statusor.h"

namespace ravine::rpc {

// The message as it goes on the wire. A long field, such as a block of points, is not copied: the
// bytes point into the message, and keep it alive. So it must not be changed afterwards.
absl::StatusOr<grpc::ByteBuffer> Encode(std::shared_ptr<const google::protobuf::Message> message);

}  // namespace ravine::rpc

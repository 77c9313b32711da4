#pragma once

#include <google/protobuf/message.h>

#include "absl/status/status.h"
#include "absl/strings/string_view.h"

// From a request's bytes to its message, within the limits on a request.
namespace ravine::rpc {

inline constexpr int kUnpackedBytes = 1 << 30;  // that a request may take in memory
inline constexpr int kRequestDepth = 100;       // protobuf's own limit

absl::Status TooLarge(size_t limit);

// Whether the bytes are gzip or zlib data, which no request begins like.
bool Compressed(absl::string_view bytes);

// `bytes` is protobuf's binary form, compressed or not. `limit` bounds what it may inflate to.
absl::Status Decode(absl::string_view bytes, size_t limit, google::protobuf::Message& request);

}  // namespace ravine::rpc

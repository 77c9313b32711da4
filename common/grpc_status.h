#pragma once

#include <grpcpp/support/status.h>

#include <string>

#include "absl/status/status.h"
#include "ravine/common/text.h"

// The two libraries number their codes alike.
namespace ravine {

inline grpc::Status ToGrpc(const absl::Status& status) {
  // Escaping can triple a message, and clients drop a status of over 8 KiB.
  constexpr size_t kMostBytes = 2000;
  return {static_cast<grpc::StatusCode>(status.code()),
          std::string(Truncate(status.message(), kMostBytes))};
}

inline absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()), status.error_message()};
}

}  // namespace ravine

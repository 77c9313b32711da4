#pragma once

#include <string>

#include "absl/status/status.h"
#include "ravine/rpc/methods.h"

// The unary methods as JSON, by the Connect protocol (connectrpc.com/docs/protocol).
namespace ravine::web {

inline constexpr absl::string_view kConnectPrefix = "/ravine.v1.OptimizerService/";

inline constexpr int kMostConnections = 1024;  // served at once; others wait their turn

struct JsonAnswer {
  int status = 200;  // HTTP's
  std::string body;
};

JsonAnswer ConnectError(const absl::Status& error);

// Blocks until the call has ended.
JsonAnswer CallWithJson(const rpc::Backend& backend, const rpc::Method& method, rpc::Caller caller,
                        const std::string& body);

}  // namespace ravine::web

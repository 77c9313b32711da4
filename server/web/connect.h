#pragma once

#include <string>

#include "absl/status/status.h"
#include "ravine/rpc/methods.h"
#include "ravine/web/calls.h"

// The unary methods as JSON, by the Connect protocol (connectrpc.com/docs/protocol).
namespace ravine::web {

inline constexpr absl::string_view kConnectPrefix = "/ravine.v1.OptimizerService/";

struct JsonAnswer {
  int status = 200;  // HTTP's
  std::string body;
};

JsonAnswer ConnectError(const absl::Status& error);

// Blocks until the call has ended, or the client no longer waits for it.
JsonAnswer CallWithJson(const rpc::Backend& backend, Calls& calls, const rpc::Method& method,
                        const Client& client, absl::string_view body);

}  // namespace ravine::web

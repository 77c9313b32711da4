#pragma once

#include <grpcpp/impl/service_type.h>

#include <memory>

#include "ravine/rpc/backend.h"

namespace ravine::rpc {

// The handlers of ravine.v1.OptimizerService.
std::unique_ptr<grpc::Service> MakeService(const Backend& backend);

// The call's "authorization" header, or nothing.
absl::string_view Authorization(const grpc::ServerContextBase& context);

}  // namespace ravine::rpc

#pragma once

#include <grpcpp/server_builder.h>

#include <memory>

#include "ravine/rpc/backend.h"

namespace ravine::rpc {

class Health;
class Uploads;

// The handlers of ravine.v1.OptimizerService and of the health service, and the threads that take
// their calls.
class Service {
 public:
  // Registers it with the builder.
  static std::unique_ptr<Service> Create(const Backend& backend, Health& health, Uploads& uploads,
                                         grpc::ServerBuilder& builder);
  virtual ~Service() = default;

  // Once the server has started.
  virtual void Start() = 0;
  // Once it has shut down. Waits for the calls that the hub still has.
  virtual void Stop() = 0;
};

// The call's "authorization" header, or nothing.
absl::string_view Authorization(const grpc::ServerContextBase& context);

}  // namespace ravine::rpc

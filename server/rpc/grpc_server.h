#pragma once

#include <memory>

#include "ravine/common/files.h"
#include "ravine/rpc/address.h"
#include "ravine/rpc/backend.h"

namespace grpc {
class Server;
}  // namespace grpc

namespace ravine::rpc {

class Health;
class Service;
class Uploads;

// Our service, with the standard health and reflection services beside it.
class GrpcServer {
 public:
  static absl::StatusOr<std::unique_ptr<GrpcServer>> Start(const Backend& backend, Address address,
                                                           const TlsFiles& tls);
  // Reports itself as not serving, and gives calls in progress ten seconds to end.
  ~GrpcServer();

  // By which clients reach it.
  const Address& address() const { return address_; }
  // What the health service says.
  void SetServing(bool serving);

 private:
  GrpcServer();

  Address address_;
  Descriptor socket_file_;
  std::unique_ptr<Health> health_;
  std::unique_ptr<Uploads> uploads_;
  std::unique_ptr<Service> service_;
  std::unique_ptr<grpc::Server> server_;
};

}  // namespace ravine::rpc

#pragma once

#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "ravine/rpc/address.h"
#include "ravine/rpc/backend.h"

namespace httplib {
class Server;
}  // namespace httplib

namespace ravine::web {

struct HttpOptions {
  rpc::Address address;
  rpc::TlsFiles tls;
  // Names by which the server may be reached, beside localhost and IP addresses. Others are
  // refused, or any web page could read a loopback server by pointing its own name at it.
  std::vector<std::string> hosts;
  bool read_only = false;
};

// The dashboard, its /api, /metrics, /healthz, and the unary methods as JSON.
class HttpServer {
 public:
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const rpc::Backend& backend,
                                                           HttpOptions options);
  ~HttpServer();

  const std::string& url() const { return url_; }

 private:
  HttpServer();

  std::unique_ptr<httplib::Server> server_;
  std::thread thread_;
  std::string url_;
};

}  // namespace ravine::web

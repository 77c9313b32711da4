#pragma once

#include <memory>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "ravine/rpc/address.h"
#include "ravine/rpc/backend.h"

namespace httplib {
class Server;
}  // namespace httplib

namespace ravine::web {

class Audience;

struct HttpOptions {
  rpc::Address address;
  rpc::TlsFiles tls;
  // Names by which the server may be reached, beside localhost and IP addresses. Others are
  // refused, or any web page could read a loopback server by pointing its own name at it.
  std::vector<std::string> hosts;
  bool read_only = false;
  // Set if the server ends with its client's run: what to give `--storage` to see the sessions
  // again. Pages show it. It is empty if they are not kept.
  std::optional<std::string> reopen_storage;
};

// The dashboard, its /api, /metrics, /healthz, and the unary methods as JSON.
class HttpServer {
 public:
  static absl::StatusOr<std::unique_ptr<HttpServer>> Start(const rpc::Backend& backend,
                                                           HttpOptions options);
  ~HttpServer();

  const std::string& url() const { return url_; }

  // Gives the open pages time to fetch the final state; see Audience. The hub must still serve.
  void DismissPages();

 private:
  HttpServer();

  std::unique_ptr<Audience> audience_;
  std::unique_ptr<httplib::Server> server_;
  std::thread thread_;
  std::string url_;
};

}  // namespace ravine::web

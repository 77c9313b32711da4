#pragma once

#include <sys/types.h>

#include <memory>
#include <string>

#include "absl/status/statusor.h"
#include "ravine/common/files.h"

namespace ravine::client {

struct LocalOptions {
  std::string storage;  // empty: a temporary store
  bool dashboard = false;
  int threads = 0;  // 0: every core
};

// A ravine-server that runs as our child on a private socket, and ends with this object or this
// process. If another server has the store already, this only holds that one's address.
class LocalServer {
 public:
  // The program is RAVINE_SERVER_BIN, or else beside this one, or else on PATH.
  static absl::StatusOr<std::unique_ptr<LocalServer>> Start(const LocalOptions& options);
  ~LocalServer();

  const std::string& address() const { return address_; }
  const std::string& dashboard_url() const { return dashboard_url_; }
  bool ours() const { return ours_; }

 private:
  LocalServer(pid_t process, Descriptor lifeline)
      : process_(process), lifeline_(std::move(lifeline)) {}

  const pid_t process_;
  Descriptor lifeline_;  // its standard input
  std::string address_;
  std::string dashboard_url_;
  bool ours_ = false;
};

}  // namespace ravine::client

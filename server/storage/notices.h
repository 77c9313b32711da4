#pragma once

#include <stop_token>
#include <string>
#include <thread>

#include "ravine/storage/connection.h"
#include "ravine/storage/store.h"

namespace ravine::storage {

// Tells the other servers on a PostgreSQL store which session has changed, by NOTIFY and LISTEN.
class Notices {
 public:
  explicit Notices(Database database);

  // It goes out when the transaction on `sql` commits. Thread-safe.
  absl::Status Announce(Connection& sql, const std::string& name) const;
  // See Store::Listen. The last listener is no longer running when this returns.
  void Listen(Store::Listener listener);

 private:
  absl::Status Follow(const std::stop_token& stop, const Store::Listener& listener) const;

  const Database database_;
  const std::string origin_;  // in front of each name, to tell our own notices apart
  std::jthread thread_;
};

}  // namespace ravine::storage

#pragma once

#include <list>
#include <memory>
#include <utility>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "ravine/storage/connection.h"

namespace ravine::storage {

// Lends out up to `size` connections, which it opens as they are needed. Callers are served in
// order, so one that keeps coming back cannot starve the others. Thread-safe.
class Pool {
 public:
  Pool(Database database, int size) : database_(std::move(database)), free_(size) {}

  // Fails with UNAVAILABLE if none comes free for long.
  absl::StatusOr<std::unique_ptr<Connection>> Take();
  // After an error the connection is closed, which also rolls back what it had begun. The idle ones
  // go too, since they have most likely lost the same server.
  void Return(std::unique_ptr<Connection> connection, const absl::Status& status);

  absl::Status With(absl::FunctionRef<absl::Status(Connection&)> work);

 private:
  const Database database_;
  absl::Mutex mutex_;
  int free_ ABSL_GUARDED_BY(mutex_);
  std::list<bool*> waiting_ ABSL_GUARDED_BY(mutex_);  // each is set when its turn has come
  std::vector<std::unique_ptr<Connection>> idle_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ravine::storage

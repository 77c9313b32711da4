#pragma once

#include <memory>
#include <utility>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "ravine/common/status.h"
#include "ravine/storage/connection.h"

namespace ravine::storage {

// Lends out up to `size` connections, which it opens as they are needed. Thread-safe.
class Pool {
 public:
  Pool(Database database, int size) : database_(std::move(database)), free_(size) {}

  absl::StatusOr<std::unique_ptr<Connection>> Take() {
    {
      const absl::MutexLock lock(&mutex_,
                                 absl::Condition(+[](int* free) { return *free > 0; }, &free_));
      --free_;
      if (!idle_.empty()) {
        std::unique_ptr<Connection> connection = std::move(idle_.back());
        idle_.pop_back();
        return connection;
      }
    }
    absl::StatusOr<std::unique_ptr<Connection>> connection = database_.connect();
    if (!connection.ok()) Return(nullptr, connection.status());
    return connection;
  }

  // After an error the connection is closed, which also rolls back what it had begun. The idle ones
  // go too, since they have most likely lost the same server.
  void Return(std::unique_ptr<Connection> connection, const absl::Status& status) {
    const absl::MutexLock lock(&mutex_);
    ++free_;
    if (status.ok()) return idle_.push_back(std::move(connection));
    connection.reset();
    idle_.clear();
  }

  absl::Status With(absl::FunctionRef<absl::Status(Connection&)> work) {
    RAVINE_ASSIGN_OR_RETURN(std::unique_ptr<Connection> connection, Take());
    absl::Status status = work(*connection);
    Return(std::move(connection), status);
    return status;
  }

 private:
  const Database database_;
  absl::Mutex mutex_;
  int free_ ABSL_GUARDED_BY(mutex_);
  std::vector<std::unique_ptr<Connection>> idle_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ravine::storage

#pragma once

#include <memory>

#include "ravine/storage/connection.h"

namespace ravine::storage {

// Lends out up to `size` connections, which it opens as they are needed. Callers are served in
// order, so one that keeps coming back cannot starve the others.
//
// Every connection beyond the first is a spare. PostgreSQL or a pooler may have no spare to give,
// so nobody waits for one to open: a caller takes whichever connection is ready first. Thread-safe.
class Pool {
 public:
  Pool(Database database, int size);
  ~Pool();

  // Fails with UNAVAILABLE if none comes free for long.
  absl::StatusOr<std::unique_ptr<Connection>> Take();
  // After an error the connection is closed, which also rolls back what it had begun. The idle ones
  // go too, since they have most likely lost the same server.
  void Return(std::unique_ptr<Connection> connection, const absl::Status& status);

  absl::Status With(absl::FunctionRef<absl::Status(Connection&)> work);

  // Closes the spares that have not been needed of late.
  void Trim();

  // Whether a thread of any pool, even one that is gone, is still opening a connection. That can
  // take minutes, so nothing waits for it.
  static bool AnyStillConnecting();

 private:
  class State;
  const std::shared_ptr<State> state_;  // a thread that opens spares may outlive the pool
};

}  // namespace ravine::storage

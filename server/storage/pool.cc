#include "ravine/storage/pool.h"

#include "ravine/common/status.h"

namespace ravine::storage {

absl::StatusOr<std::unique_ptr<Connection>> Pool::Take() {
  // Longer than PostgreSQL's waits, so that the holder's error, which says more, comes first.
  constexpr absl::Duration kLongestWait = absl::Seconds(25);
  {
    const absl::MutexLock lock(&mutex_);
    bool served = free_ > 0;
    if (served) {
      --free_;
    } else {
      const auto place = waiting_.insert(waiting_.end(), &served);
      if (!mutex_.AwaitWithTimeout(absl::Condition(&served), kLongestWait)) {
        waiting_.erase(place);
        return absl::UnavailableError("the store is too busy, or has stalled");
      }
    }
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

void Pool::Return(std::unique_ptr<Connection> connection, const absl::Status& status) {
  const absl::MutexLock lock(&mutex_);
  if (status.ok()) {
    idle_.push_back(std::move(connection));
  } else {
    connection.reset();
    idle_.clear();
  }
  if (waiting_.empty()) {
    ++free_;
  } else {
    *waiting_.front() = true;
    waiting_.pop_front();
  }
}

absl::Status Pool::With(absl::FunctionRef<absl::Status(Connection&)> work) {
  RAVINE_ASSIGN_OR_RETURN(std::unique_ptr<Connection> connection, Take());
  absl::Status status = work(*connection);
  Return(std::move(connection), status);
  return status;
}

}  // namespace ravine::storage

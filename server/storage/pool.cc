#include "ravine/storage/pool.h"

#include <atomic>
#include <deque>
#include <list>
#include <system_error>
#include <thread>
#include <utility>

#include "absl/cleanup/cleanup.h"
#include "absl/synchronization/mutex.h"
#include "ravine/common/status.h"

namespace ravine::storage {
namespace {

// A spare is closed once it has been idle for this long. Behind a pooler it is closed at this age
// however busy it is, so that a replica that waits in the pooler's queue gets its turn.
constexpr absl::Duration kSpareTime = absl::Seconds(2);
// Longer than PostgreSQL's waits, so that the holder's error, which says more, comes first.
constexpr absl::Duration kLongestWait = absl::Seconds(25);

std::atomic<int> spares_opening = 0;  // in all pools

}  // namespace

class Pool::State : public std::enable_shared_from_this<State> {
 public:
  State(Database database, int size) : database_(std::move(database)), size_(size) {}

  absl::StatusOr<std::unique_ptr<Connection>> Take() {
    Waiter waiter;
    {
      const absl::MutexLock lock(&mutex_);
      const auto place = waiting_.insert(waiting_.end(), &waiter);
      Serve();
      if (!mutex_.AwaitWithTimeout(absl::Condition(&waiter.served), kLongestWait)) {
        waiting_.erase(place);
        return absl::UnavailableError("the store is too busy, or has stalled");
      }
    }
    if (waiter.connection != nullptr) return std::move(waiter.connection);
    absl::StatusOr<std::unique_ptr<Connection>> connection = database_.connect();
    if (!connection.ok()) Return(nullptr, /*sound=*/false);
    return connection;
  }

  void Return(std::unique_ptr<Connection> connection, bool sound) {
    const absl::MutexLock lock(&mutex_);
    const absl::Time now = absl::Now();
    if (!sound) open_ -= static_cast<int>(std::exchange(idle_, {}).size());
    if (!sound || (database_.pooled && open_ > 1 && now - connection->opened() > kSpareTime)) {
      connection.reset();
      --open_;
    } else {
      idle_.push_back({std::move(connection), now});
    }
    Serve();
  }

  // Closes the connections that have been idle since before `time`, down to `kept`.
  void CloseIdle(absl::Time time, int kept) {
    const absl::MutexLock lock(&mutex_);
    for (; open_ > kept && !idle_.empty() && idle_.front().since < time; --open_) idle_.pop_front();
  }

 private:
  struct Waiter {
    bool served = false;
    std::unique_ptr<Connection> connection;  // none: it may open one itself
  };
  struct Idle {
    std::unique_ptr<Connection> connection;
    absl::Time since;
  };

  void Serve() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_) {
    const int opened_by_callers = database_.dialect == Dialect::kSqlite ? size_ : 1;
    for (; !waiting_.empty() && (!idle_.empty() || open_ < opened_by_callers);
         waiting_.pop_front()) {
      waiting_.front()->served = true;
      if (idle_.empty()) {
        ++open_;
      } else {
        waiting_.front()->connection = std::move(idle_.back().connection);
        idle_.pop_back();
      }
    }
    if (waiting_.empty() || open_ == size_ || growing_ || absl::Now() < grow_after_) return;
    try {
      ++spares_opening;
      std::thread([self = shared_from_this()]() mutable {
        std::exchange(self, nullptr)->OpenSpare();
        --spares_opening;
      }).detach();
      growing_ = true;
    } catch (const std::system_error&) {
      --spares_opening;
      return;  // the callers share the connections that there are
    }
  }

  void OpenSpare() {
    absl::StatusOr<std::unique_ptr<Connection>> spare = database_.connect();
    const absl::MutexLock lock(&mutex_);
    growing_ = false;
    if (spare.ok()) {
      idle_.push_back({*std::move(spare), absl::Now()});
      ++open_;
    } else {
      grow_after_ = absl::Now() + kSpareTime;
    }
    Serve();
  }

  const Database database_;
  const int size_;
  absl::Mutex mutex_;
  int open_ ABSL_GUARDED_BY(mutex_) = 0;  // idle or lent
  bool growing_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Time grow_after_ ABSL_GUARDED_BY(mutex_) = absl::InfinitePast();
  std::list<Waiter*> waiting_ ABSL_GUARDED_BY(mutex_);
  std::deque<Idle> idle_ ABSL_GUARDED_BY(mutex_);  // the longest idle first
};

Pool::Pool(Database database, int size)
    : state_(std::make_shared<State>(std::move(database), size)) {}

Pool::~Pool() { state_->CloseIdle(absl::InfiniteFuture(), /*kept=*/0); }

absl::StatusOr<std::unique_ptr<Connection>> Pool::Take() { return state_->Take(); }

void Pool::Return(std::unique_ptr<Connection> connection, const absl::Status& status) {
  state_->Return(std::move(connection), status.ok());
}

absl::Status Pool::With(absl::FunctionRef<absl::Status(Connection&)> work) {
  RAVINE_ASSIGN_OR_RETURN(std::unique_ptr<Connection> connection, Take());
  absl::Status status = absl::UnknownError("it threw, as when memory runs out");
  const absl::Cleanup give_back = [&] { Return(std::move(connection), status); };
  return status = work(*connection);
}

bool Pool::AnyStillConnecting() { return spares_opening > 0; }

void Pool::Trim() { state_->CloseIdle(absl::Now() - kSpareTime, /*kept=*/1); }

}  // namespace ravine::storage

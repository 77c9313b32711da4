#pragma once

#include <map>
#include <memory>
#include <string>

#include "absl/functional/function_ref.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/time.h"
#include "ravine/session/runtime/call.h"

namespace ravine::web {

inline constexpr int kMostConnections = 1024;  // served at once; others wait their turn

// Who waits for the answer to an HTTP request.
struct Client {
  // Not OK once it has closed its connection, or its deadline has passed.
  absl::Status CheckWaiting() const;

  std::string address;
  int socket = -1;
  absl::Time deadline = absl::InfiniteFuture();
  session::User user;
};

// The hub's calls that were made for HTTP requests. Each holds a connection's thread for as long as
// its client waits. Thread-safe.
class Calls {
 public:
  // Waits for the calls whose clients have gone, which the hub may still have.
  ~Calls();

  // Makes a call with `start`, and blocks until it has ended or the client no longer waits. In that
  // case the call is cancelled but may go on for a while, so all that it uses must be in `state`.
  absl::Status Make(const Client& client, const std::string& session, std::shared_ptr<void> state,
                    absl::FunctionRef<void(session::Done, session::Cancelled)> start);

  // Whether so many threads are held that an Ask must not wait.
  bool crowded();

 private:
  bool Enter(const std::string& session);
  void Leave(const std::string& session);

  absl::Mutex mutex_;
  int in_hub_ ABSL_GUARDED_BY(mutex_) = 0;
  int threads_ ABSL_GUARDED_BY(mutex_) = 0;
  std::map<std::string, int> threads_by_session_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ravine::web

#pragma once

#include <functional>
#include <optional>

#include "absl/status/status.h"
#include "ravine/session/runtime/user.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::session {

struct Session;
class Search;

// Ends a call. It is called once, from any thread, and must not block.
using Done = std::function<void(absl::Status)>;
// Says whether the caller has gone, or its deadline has passed. It is quick, and may be null.
using Cancelled = std::function<bool()>;

// Long work checks this between its steps.
inline absl::Status CheckWanted(const Cancelled& cancelled) {
  return cancelled && cancelled() ? absl::CancelledError("the caller has gone") : absl::OkStatus();
}

// An Ask, by itself or as a Tell's `next`.
struct Asking {
  const v1::AskRequest* request = nullptr;
  v1::AskResponse* response = nullptr;
  Cancelled cancelled;
  User user;
};

// One call to a session: `run` once it is `ready`, and then `ask`. Each may be left out.
struct Call {
  std::function<bool(const Session&, Search&)> ready;
  std::function<absl::Status(Session&, Search&)> run;
  std::optional<Asking> ask;
  Done done;
  Cancelled cancelled;  // if so before `run` begins, the call is dropped
  User user;            // for `run`
};

// A call that ends once what it rests on is in the store.
struct Answer {
  Done done;
  absl::Status status;
};

}  // namespace ravine::session

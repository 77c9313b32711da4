#pragma once

#include <cstdint>
#include <map>
#include <string>

#include "absl/synchronization/mutex.h"

namespace ravine::session {

// The open trials that count against one user's limit.
struct Holding {
  Holding& operator+=(const Holding& other);
  Holding& operator-=(const Holding& other);
  bool operator==(const Holding&) const = default;

  int64_t running = 0;
  int64_t queued = 0;  // that the user added, and that nobody has taken yet
};
using HoldingsByUser = std::map<std::string, Holding>;

// What each named user holds in the sessions that this server has in memory. Thread-safe.
class Holdings {
 public:
  // Replaces what was noted of that session.
  void Note(const std::string& session, const HoldingsByUser& held);
  // In all sessions but that one.
  Holding Elsewhere(const std::string& session, const std::string& user) const;

 private:
  mutable absl::Mutex mutex_;
  std::map<std::string, HoldingsByUser> by_session_ ABSL_GUARDED_BY(mutex_);
  HoldingsByUser totals_ ABSL_GUARDED_BY(mutex_);
};

Holding HoldingOf(const HoldingsByUser& held, const std::string& user);

}  // namespace ravine::session

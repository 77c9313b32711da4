#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/synchronization/mutex.h"
#include "ravine/session/runtime/call.h"
#include "ravine/session/runtime/services.h"

namespace ravine::session {

class Definition;
class Host;
struct SessionContext;

// The sessions that are in memory. A name has one Host at a time: one that is making room for
// another stays here until it has written its last, and takes any call that comes meanwhile.
// Thread-safe.
class Hosts {
 public:
  explicit Hosts(Services& services) : services_(services) {}

  void Submit(const std::string& name, Call call);
  // See Host. No name means every session.
  void Nudge(const std::optional<std::string>& name);
  void Forget(const std::string& name);
  void RetireUnused();
  // Calls `done` once every session has left memory.
  void RetireAll(std::function<void()> done);

  // Null unless that session is in memory.
  std::shared_ptr<const Definition> FindDefinition(const storage::SessionRow& row);
  int count();

  // For a Host: it may load its session, for which an idle one may have to go.
  absl::Status Admit(const std::string& name, const SessionContext& context);
  // For a Host: it has turned calls away, which may have been renewals. That is kept here since the
  // Host then goes, and is the latest run of such refusals.
  void NoteRefusal(const std::string& name);
  Downtime LastRefusals(const std::string& name);
  // For a Host: it has nothing in memory, and goes unless a call has come.
  void Remove(const std::string& name);

 private:
  struct Slot {
    std::shared_ptr<Host> host;
    absl::Time last_used;
    bool admitted = false;
    storage::SessionKey key = 0;
    int64_t revision = 0;
    std::shared_ptr<const Definition> definition;
  };

  void Retire(Slot& slot) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  Services& services_;
  absl::Mutex mutex_;  // taken before a Host's
  std::map<std::string, Slot> slots_ ABSL_GUARDED_BY(mutex_);
  std::map<std::string, Downtime> refusals_ ABSL_GUARDED_BY(mutex_);
  int admitted_ ABSL_GUARDED_BY(mutex_) = 0;
  std::function<void()> on_empty_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ravine::session

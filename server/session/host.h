#pragma once

#include <atomic>
#include <functional>
#include <memory>

#include "absl/synchronization/mutex.h"
#include "ravine/session/session.h"
#include "ravine/storage/committer.h"

namespace ravine::session {

using Clock = std::function<absl::Time()>;

// Lets many threads use one Session: it loads it when needed, runs one call at a time, and answers
// only when the store has the outcome. The disk is awaited outside the lock, so calls share a sync.
class Host {
 public:
  using Call = absl::FunctionRef<absl::Status(Session&)>;

  // `context.flush` is filled in here.
  Host(SessionContext context, storage::Committer& committer, Clock clock);

  storage::SessionKey key() const { return context_.key; }
  const Definition& definition() const { return *context_.definition; }

  std::shared_ptr<const Definition> shared_definition() const { return context_.definition; }

  // `call` may be run again, on a reloaded session, if another replica got in between.
  absl::Status Run(Call call);

  // Counts changes. Read it before a Run whose answer may be to wait.
  int64_t changes() const { return changes_; }
  void AwaitChange(int64_t seen, absl::Duration longest);
  void WakeAll();

  // Expires leases and the like, unless the session is busy or not in memory.
  void Tick();
  // Writes what only memory and the journal hold.
  void Close();
  // Forgets the session, which has been deleted.
  void Drop();

 private:
  absl::Status RunOnce(Call call);
  absl::Status Refresh() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  SessionContext context_;
  storage::Committer& committer_;
  const Clock clock_;

  absl::Mutex mutex_;
  std::unique_ptr<Session> session_ ABSL_GUARDED_BY(mutex_);
  int64_t loads_ ABSL_GUARDED_BY(mutex_) = 0;
  storage::Committer::Ticket last_ticket_ ABSL_GUARDED_BY(mutex_);

  // Apart from mutex_, so that a waiter can leave while a model is being fitted.
  absl::Mutex waiting_;
  absl::CondVar changed_;
  std::atomic<int64_t> changes_ = 0;  // raised under waiting_
};

}  // namespace ravine::session

#pragma once

#include <memory>
#include <string>
#include <vector>

#include "absl/synchronization/mutex.h"
#include "ravine/session/operations/ask_queue.h"
#include "ravine/session/runtime/services.h"

namespace ravine::session {

class Hosts;

// Runs one session in turns. A turn takes all the calls that have come in, applies them, commits
// one change, and only then answers them; calls that come meanwhile share the next. The optimiser
// runs beside the turns. No thread is held between them. Thread-safe.
class Host : public std::enable_shared_from_this<Host> {
 public:
  Host(std::string name, Services& services, Hosts& hosts);
  ~Host();

  void Submit(Call call);
  // Another replica has changed the session, or the server is draining.
  void Nudge();
  // The session has been deleted.
  void Forget();
  // Leaves memory with a snapshot, unless a call comes first.
  void Retire();

  // It has no work, though Asks may be waiting.
  bool idle();
  // It holds nothing at all.
  bool vacant();

 private:
  struct Mail {
    std::vector<Call> calls;
    std::vector<std::shared_ptr<Job>> finished_jobs;
    bool forget = false;
    bool retire = false;
  };

  // Returns whether the caller must begin that turn.
  bool WantTurn() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Wake() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Receive(std::shared_ptr<Job> job);
  Executor::Task Then(void (Host::*step)());
  void Arm() ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void OnTimer(absl::Time armed);

  // A turn, in order.
  void Begin();
  void Work();
  absl::Status Open();
  absl::Status Identify();
  absl::Status Refresh(const storage::SessionRow& row);
  absl::Status Apply();
  void KeepTime();
  void ExcuseLateness();
  bool MayExpire() const;
  void RunCalls();
  absl::Status FollowUp();
  void StartJob();
  void Commit();
  void End(const absl::Status& status);

  void NoteHoldings();
  void Unload();
  void Unlock();
  absl::Time NextDue() const;

  const std::string name_;
  Services& services_;
  Hosts& hosts_;

  absl::Mutex mutex_;
  Mail mail_ ABSL_GUARDED_BY(mutex_);
  bool in_turn_ ABSL_GUARDED_BY(mutex_) = false;
  std::optional<absl::Time> woken_ ABSL_GUARDED_BY(mutex_);  // since when a turn is wanted
  // As the last turn left things.
  bool working_ ABSL_GUARDED_BY(mutex_) = false;  // on a job, or calls that are not ready
  bool has_waiters_ ABSL_GUARDED_BY(mutex_) = false;
  bool loaded_ ABSL_GUARDED_BY(mutex_) = false;
  absl::Time due_ ABSL_GUARDED_BY(mutex_) = absl::InfiniteFuture();
  absl::Time armed_ ABSL_GUARDED_BY(mutex_) = absl::InfiniteFuture();

  // The rest belongs to the turn in progress. Times are by the executor's clock.
  SessionContext context_;
  bool admitted_ = false;
  bool retiring_ = false;
  bool noted_holdings_ = false;
  std::unique_ptr<Session> session_;
  std::optional<Search> search_;
  std::vector<Call> calls_;  // not yet ready
  std::vector<std::shared_ptr<Job>> finished_jobs_;
  AskQueue asks_;
  std::vector<Answer> answers_;
  bool has_permit_ = false;
  std::unique_ptr<storage::Store::Lock> lock_;
  absl::Time wanted_at_;     // when this turn was
  absl::Duration job_time_;  // of the last that finished
  absl::Time commit_by_;     // at the latest, while a job runs
  bool held_back_ = false;   // the last turn's change
};

}  // namespace ravine::session

#include "ravine/session/host.h"

#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::session {

Host::Host(SessionContext context, storage::Committer& committer, Clock clock)
    : context_(std::move(context)), committer_(committer), clock_(std::move(clock)) {
  context_.flush = [this]()
                       ABSL_NO_THREAD_SAFETY_ANALYSIS { return committer_.Wait(last_ticket_); };
}

absl::Status Host::Refresh() {
  if (session_ != nullptr && !context_.store->shared()) return absl::OkStatus();
  // Changes of a dropped session may still be queued. They fail, but must do so before we read.
  committer_.Wait(std::exchange(last_ticket_, nullptr)).IgnoreError();
  const std::string& name = definition().spec().name();
  RAVINE_ASSIGN_OR_RETURN(const std::optional<storage::SessionRow> row,
                          context_.store->FindSession(name));
  if (!row || row->key != key())
    return absl::NotFoundError(absl::StrCat("session ", Quote(name), " has been deleted"));
  if (session_ != nullptr && session_->CatchUp(*row).value_or(false)) return absl::OkStatus();
  session_.reset();
  ++loads_;
  RAVINE_ASSIGN_OR_RETURN(session_, Session::Load(context_, *row, clock_()));
  return absl::OkStatus();
}

absl::Status Host::RunOnce(Call call) {
  absl::ReleasableMutexLock lock(&mutex_);
  RAVINE_ASSIGN_OR_RETURN(std::unique_ptr<storage::Store::Lock> turn,
                          context_.store->LockSession(key()));
  RAVINE_RETURN_IF_ERROR(Refresh());
  session_->AdvanceTo(clock_());
  absl::Status answer = call(*session_);
  if (std::optional<storage::Change> change = session_->TakeChange()) {
    last_ticket_ = committer_.Submit(*std::move(change));
    const absl::MutexLock waiting(&waiting_);
    ++changes_;
    // One waiter will do: if it gets a trial, that change wakes the next.
    session_->finished() ? changed_.SignalAll() : changed_.Signal();
  }

  // Even a call that changed nothing may rest on a change that is not yet on disk.
  const storage::Committer::Ticket ticket = last_ticket_;
  if (context_.store->shared()) {  // the next replica must find it there
    absl::Status written = committer_.Wait(ticket);
    if (!written.ok()) session_.reset();
    return written.ok() ? answer : written;
  }
  const int64_t load = loads_;
  lock.Release();
  absl::Status written = committer_.Wait(ticket);
  if (written.ok()) return answer;
  const absl::MutexLock again(&mutex_);
  if (loads_ == load) session_.reset();  // it is ahead of the store
  return written;
}

absl::Status Host::Run(Call call) {
  constexpr int kAttempts = 3;
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    if (absl::Status status = RunOnce(call); !absl::IsAborted(status)) return status;
  }
  return absl::UnavailableError("the session keeps changing under this call; try again");
}

void Host::AwaitChange(int64_t seen, absl::Duration longest) {
  const absl::MutexLock lock(&waiting_);
  if (changes_ == seen) changed_.WaitWithTimeout(&waiting_, longest);
}

void Host::WakeAll() {
  const absl::MutexLock lock(&waiting_);
  ++changes_;
  changed_.SignalAll();
}

void Host::Tick() {
  if (!mutex_.TryLock()) return;
  const bool due = session_ != nullptr && session_->HasWorkAt(clock_());
  mutex_.Unlock();
  // After an error the session is loaded again by its next caller, who also hears of the cause.
  if (due) Run([](Session& /*session*/) { return absl::OkStatus(); }).IgnoreError();
}

void Host::Drop() {
  {
    const absl::MutexLock lock(&mutex_);
    session_.reset();
  }
  WakeAll();
}

void Host::Close() {
  {
    const absl::MutexLock lock(&mutex_);
    if (session_ == nullptr) return;
  }
  Run([](Session& session) {
    session.Checkpoint();
    return absl::OkStatus();
  }).IgnoreError();  // the journal still covers them
}

}  // namespace ravine::session

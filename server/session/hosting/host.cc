#include "ravine/session/hosting/host.h"

#include <algorithm>
#include <iterator>

#include "ravine/common/status.h"
#include "ravine/session/hosting/hosts.h"
#include "ravine/session/operations/amendments.h"
#include "ravine/session/operations/outages.h"
#include "ravine/session/operations/recovery.h"
#include "ravine/session/operations/results.h"
#include "ravine/session/reading/catalogue.h"
#include "ravine/session/runtime/out_of_memory.h"

namespace ravine::session {
namespace {

using Lane = Executor::Lane;

// A change that nobody is waiting for is held back this long for a running job, so that a Tell and
// the Ask that comes with it share one sync. Where jobs take longer, it is written as they start:
// any later, and their own change would wait for it.
constexpr absl::Duration kHoldBack = absl::Milliseconds(5);
// So many rows take longer to write than to sync, so a shorter job is worth writing them beside.
constexpr size_t kManyRows = 100;
constexpr absl::Duration kHoldBackManyRows = absl::Milliseconds(1);
// A commit that takes longer has failed; see the store's time-outs.
constexpr absl::Duration kLongestCommit = absl::Seconds(45);

absl::Status Contended() {
  return absl::UnavailableError("the session changed under this call; try again");
}

template <typename Item>
void MoveAll(std::vector<Item>& from, std::vector<Item>& to) {
  std::ranges::move(from, std::back_inserter(to));
  from.clear();
}

}  // namespace

Host::Host(std::string name, Services& services, Hosts& hosts)
    : name_(std::move(name)), services_(services), hosts_(hosts) {}

Host::~Host() = default;

void Host::Submit(Call call) {
  const absl::MutexLock lock(&mutex_);
  mail_.calls.push_back(std::move(call));
  Wake();
}

void Host::Nudge() {
  const absl::MutexLock lock(&mutex_);
  if (in_turn_ || working_ || has_waiters_) Wake();
}

void Host::Forget() {
  const absl::MutexLock lock(&mutex_);
  mail_.forget = true;
  Wake();
}

void Host::Retire() {
  const absl::MutexLock lock(&mutex_);
  mail_.retire = true;
  Wake();
}

bool Host::idle() {
  const absl::MutexLock lock(&mutex_);
  return !in_turn_ && !working_;
}

bool Host::vacant() {
  const absl::MutexLock lock(&mutex_);
  return !in_turn_ && !loaded_ && !has_waiters_;
}

Executor::Task Host::Then(void (Host::*step)()) {
  return [self = shared_from_this(), step] { (*self.*step)(); };
}

bool Host::WantTurn() {
  if (!woken_) woken_ = services_.executor.Now();
  return !std::exchange(in_turn_, true);
}

void Host::Wake() {
  if (WantTurn()) services_.executor.Post(Lane::kSession, Then(&Host::Begin));
}

// Timers cannot be cancelled, so one is set only if it is earlier than all that are.
void Host::Arm() {
  if (due_ >= armed_) return;
  const absl::Time now = services_.executor.Now();
  armed_ = std::min(due_, now + absl::Minutes(1));  // or far-off ones would pile up
  services_.executor.PostAfter(armed_ - now, [self = weak_from_this(), armed = armed_] {
    if (const std::shared_ptr<Host> host = self.lock()) host->OnTimer(armed);
  });
}

void Host::OnTimer(absl::Time armed) {
  const absl::MutexLock lock(&mutex_);
  if (armed != armed_) return;
  armed_ = absl::InfiniteFuture();
  if (due_ > services_.executor.Now()) return Arm();
  woken_ = std::min(woken_.value_or(due_), due_);
  Wake();
}

void Host::Begin() {
  absl::ReleasableMutexLock lock(&mutex_);
  wanted_at_ = *std::exchange(woken_, std::nullopt);
  due_ = absl::InfiniteFuture();
  Mail mail = std::exchange(mail_, {});
  lock.Release();

  MoveAll(mail.calls, calls_);
  MoveAll(mail.finished_jobs, finished_jobs_);
  if (mail.retire) admitted_ = false;
  retiring_ = (mail.retire || (retiring_ && session_ != nullptr)) && calls_.empty();
  if (mail.forget && held_back_) return End(Contended());
  if (mail.forget) Unload();
  if (session_ == nullptr && calls_.empty() && asks_.empty()) return End(absl::OkStatus());
  const bool needs_permit = services_.store.shared() && !std::exchange(has_permit_, true);
  const auto resume = [self = shared_from_this()] {
    self->services_.executor.Post(Lane::kSession, self->Then(&Host::Work));
  };
  if (!needs_permit || services_.locks.Acquire(resume)) Work();
}

void Host::Work() {
  const bool stale_lock = lock_ != nullptr;
  const auto attempt = [this] {
    RAVINE_RETURN_IF_ERROR(Open());
    return Apply();
  };
  absl::Status status = CatchOutOfMemory(attempt);
  if (absl::IsAborted(status) && !held_back_) {
    Unload();  // a load from the store mends this
    status = CatchOutOfMemory(attempt);
  }
  if (!status.ok()) return End(status);
  // The lock may have been lost since the last turn, and only a commit would show that.
  session_->summary_dirty |= stale_lock && !answers_.empty();
  held_back_ = answers_.empty() && search_->proposing() && services_.executor.Now() < commit_by_;
  held_back_ ? End(absl::OkStatus()) : Commit();
}

absl::Status Host::Identify() {
  RAVINE_ASSIGN_OR_RETURN(const storage::SessionRow row, FindRow(services_.store, name_));
  if (context_.definition == nullptr || context_.key != row.key ||
      context_.revision != RevisionOf(row)) {
    RAVINE_ASSIGN_OR_RETURN(auto definition, ReadDefinition(services_.store, row));
    admitted_ = false;
    context_ = {.store = &services_.store,
                .key = row.key,
                .definition = std::move(definition),
                .revision = RevisionOf(row),
                .memory_limit = services_.options.memory_limit,
                .replica = services_.replica,
                .steady_clock = [&executor = services_.executor] { return executor.Now(); },
                .holdings = &services_.holdings,
                .user_trials = services_.options.user_trials};
  }
  return absl::OkStatus();
}

// Leaves the session in memory, as the store has it, and on a shared store locked.
absl::Status Host::Open() {
  storage::Store& store = services_.store;
  if (session_ == nullptr) RAVINE_RETURN_IF_ERROR(Identify());
  if (!admitted_ && !retiring_) {
    RAVINE_RETURN_IF_ERROR(hosts_.Admit(name_, context_));
    admitted_ = true;
  }
  if (!store.shared() || lock_ != nullptr) {
    if (session_ != nullptr) return absl::OkStatus();
    RAVINE_ASSIGN_OR_RETURN(const storage::SessionRow row, FindRow(store, name_));
    return Refresh(row);
  }
  const absl::Time asked = services_.executor.Now();
  RAVINE_ASSIGN_OR_RETURN(lock_, store.LockSession(context_.key));
  if (!lock_->row) {  // deleted, and there may be a new one of that name
    lock_.reset();
    return absl::AbortedError("the session has been deleted");
  }
  services_.vitals.NoteTime(asked, lock_->now);
  if (session_ != nullptr && session_->version == lock_->row->version) return absl::OkStatus();
  return Refresh(*lock_->row);
}

absl::Status Host::Refresh(const storage::SessionRow& row) {
  if (row.key != context_.key) return absl::AbortedError("the session has been deleted");
  if (RevisionOf(row) != context_.revision) {
    Unload();
    RAVINE_ASSIGN_OR_RETURN(context_.definition, ReadDefinition(services_.store, row));
    context_.revision = RevisionOf(row);
    if (admitted_) RAVINE_RETURN_IF_ERROR(hosts_.Admit(name_, context_));
  }
  if (session_ != nullptr) {
    RAVINE_ASSIGN_OR_RETURN(const std::optional<Recovery::News> news,
                            Recovery(*session_).CatchUp(row));
    for (const int64_t request : news ? news->requests : std::vector<int64_t>())
      asks_.Recheck(request);
    if (!news || (news->proposed && search_->proposing())) Unload();
  }
  if (session_ == nullptr) {
    RAVINE_ASSIGN_OR_RETURN(session_, Recovery::Load(context_, row, services_.options.random(),
                                                     services_.vitals.Now()));
    search_.emplace(*session_);
    asks_.RecheckAll();
    session_->leases.Excuse(hosts_.LastRefusals(name_));
    // That took many reads, and the lock is no guarantee.
    RAVINE_ASSIGN_OR_RETURN(const storage::SessionRow after, FindRow(services_.store, name_));
    if (after.key != row.key || after.version != row.version)
      return absl::AbortedError("the session has changed");
  }
  // For all we know, the last commit was slow and has only now let its replica answer.
  const Downtime doubt{session_->now(),
                       std::min(services_.vitals.Now(), session_->now() + kLongestCommit)};
  if (services_.store.shared() && doubt.end - doubt.begin > session_->leases.period())
    session_->leases.Presume(doubt);
  return absl::OkStatus();
}

void Host::KeepTime() {
  const Vitals& vitals = services_.vitals;
  session_->AdvanceTo(vitals.Now(), vitals.ServedSince(session_->now()));
  const Downtime downtime = vitals.LastDowntime();
  if (services_.options.excuse_start || downtime.begin != absl::InfinitePast())
    session_->leases.Excuse(downtime);
  ExcuseLateness();
}

void Host::ExcuseLateness() {
  const absl::Duration late = services_.executor.Now() - wanted_at_;
  if (late <= session_->leases.period()) return;
  const absl::Time now = services_.vitals.Now();
  session_->leases.Excuse({now - late, now});
}

// A draining server hears no renewals.
bool Host::MayExpire() const { return !services_.draining && !search_->awaits_points(); }

absl::Status Host::Apply() {
  KeepTime();
  for (const std::shared_ptr<Job>& job : std::exchange(finished_jobs_, {})) {
    if (!search_->Runs(*job)) continue;  // of a session that has been dropped
    RAVINE_RETURN_IF_ERROR(search_->Collect(*job));
    asks_.NoteOutput(job->output);
    job_time_ = job->took;
  }
  RunCalls();  // first, so that a renewal that has come in counts
  if (MayExpire()) GiveUpOverdue(*session_);
  RAVINE_RETURN_IF_ERROR(FollowUp());
  asks_.Serve(*session_, *search_, services_.executor.Now(), services_.draining, answers_);
  if (retiring_) session_->PrepareToLeave();
  StartJob();
  return absl::OkStatus();
}

// What the calls have made necessary. It reads the store, and so comes where an error drops all
// that they did.
absl::Status Host::FollowUp() {
  WithdrawObsolete(*session_);
  TidyStreaks(*session_);
  Recovery recovery(*session_);
  if (session_->front_stale) RAVINE_RETURN_IF_ERROR(recovery.RemakeFront());
  if (OutageProved(*session_) && search_->ReadyForEdit())
    RAVINE_RETURN_IF_ERROR(TakeBackOutages(*session_));
  if (session_->front_stale) RAVINE_RETURN_IF_ERROR(recovery.RemakeFront());
  if (!session_->summary.rebuild_due() || !search_->ReadyForEdit()) return absl::OkStatus();
  return recovery.Rebuild(session_->status().noisy());
}

void Host::RunCalls() {
  for (Call& call : std::exchange(calls_, {})) {
    absl::Status status = CheckWanted(call.cancelled);
    if (status.ok() && call.ready && !call.ready(*session_, *search_)) {
      calls_.push_back(std::move(call));
      continue;
    }
    session_->caller = std::move(call.user);
    if (status.ok() && call.run) status = call.run(*session_, *search_);
    if (status.ok() && call.ask) {
      asks_.Add(*std::move(call.ask), std::move(call.done), /*told=*/call.run != nullptr,
                services_.executor.Now(), answers_);
    } else {
      answers_.push_back({std::move(call.done), std::move(status)});
    }
  }
}

void Host::StartJob() {
  std::shared_ptr<Job> job =
      search_->NextJob(asks_.Demands(*session_), ProposalRoom(*session_), retiring_);
  if (job == nullptr) return;
  asks_.NoteJob(*session_, job->input.demands.size());
  Executor& executor = services_.executor;
  const bool slow =
      job_time_ > (session_->ledger.changed() < kManyRows ? kHoldBack : kHoldBackManyRows);
  if (!held_back_) commit_by_ = executor.Now() + (slow ? absl::ZeroDuration() : kHoldBack);
  Executor::Task run = [self = shared_from_this(), &executor, job = std::move(job)] {
    const absl::Time started = executor.Now();
    job->Run();
    job->took = executor.Now() - started;
    executor.Defer(Lane::kSession, [self, job] { self->Receive(job); });
  };
  // A quick job is not worth waking a thread.
  slow ? executor.Post(Lane::kModel, std::move(run)) : executor.Defer(Lane::kModel, std::move(run));
}

void Host::Receive(std::shared_ptr<Job> job) {
  absl::ReleasableMutexLock lock(&mutex_);
  mail_.finished_jobs.push_back(std::move(job));
  if (!WantTurn()) return;
  lock.Release();
  Begin();
}

void Host::Commit() {
  std::optional<storage::Change> change = session_->TakeChange();
  if (!change) return End(absl::OkStatus());
  services_.committer.Submit(*std::move(change),
                             [self = shared_from_this()](const absl::Status& status) {
                               self->services_.executor.Defer(Lane::kSession, [self, status] {
                                 if (status.ok()) self->ExcuseLateness();
                                 self->services_.on_change(self->name_);
                                 self->End(status);
                               });
                             });
}

void Host::End(const absl::Status& status) {
  if (!status.ok()) {
    // What is in memory may be ahead of the store, and so may every answer that rests on it.
    const absl::Status error = absl::IsAborted(status) ? Contended() : status;
    if (absl::IsUnavailable(error)) hosts_.NoteRefusal(name_);
    for (Answer& answer : answers_) answer.status = error;
    for (Call& call : std::exchange(calls_, {})) answers_.push_back({std::move(call.done), error});
    asks_.FailAll(error, answers_);
  }
  if (status.ok() && session_ != nullptr && session_->context.revision != context_.revision) {
    context_ = session_->context;
    if (admitted_) hosts_.Admit(name_, context_).IgnoreError();  // it has its place already
  }
  const bool working = status.ok() && (!calls_.empty() || (search_ && search_->busy()));
  // Waiting Asks need no session in memory, only to be woken when it would have had work.
  const absl::Time due =
      status.ok() && (working || !retiring_ || !asks_.empty()) ? NextDue() : absl::InfiniteFuture();
  if (!status.ok() || (retiring_ && !working)) Unload();
  if (!held_back_) Unlock();
  admitted_ &= session_ != nullptr;
  NoteHoldings();

  const std::vector<Answer> answers = std::exchange(answers_, {});
  const bool loaded = session_ != nullptr;
  {
    const absl::MutexLock lock(&mutex_);
    loaded_ = loaded;
    working_ = working;
    has_waiters_ = !asks_.empty();
    due_ = due;
    Arm();
    in_turn_ = woken_.has_value();
    if (in_turn_) services_.executor.Post(Lane::kSession, Then(&Host::Begin));
  }
  if (!loaded) hosts_.Remove(name_);
  for (const Answer& answer : answers) answer.done(answer.status);
}

void Host::NoteHoldings() {
  const bool holds = session_ != nullptr && !session_->ledger.holdings().empty();
  // Without named users, no turn takes the lock that all sessions share.
  if (std::exchange(noted_holdings_, holds) || holds)
    services_.holdings.Note(name_, holds ? session_->ledger.holdings() : HoldingsByUser());
}

void Host::Unload() {
  search_.reset();
  session_.reset();
  finished_jobs_.clear();
  held_back_ = false;
}

void Host::Unlock() {
  lock_.reset();
  if (std::exchange(has_permit_, false)) services_.locks.Release();
}

absl::Time Host::NextDue() const {
  if (session_ == nullptr) return absl::InfiniteFuture();
  const absl::Time due = std::min(
      session_->NextDue(), MayExpire() ? session_->leases.NextExpiry() : absl::InfiniteFuture());
  // A little late, so that the session's clock, which is read afresh, has surely got there.
  const absl::Time steady =
      services_.executor.Now() + (due - services_.vitals.Now()) + absl::Milliseconds(1);
  return std::min({steady, asks_.NextDue(), held_back_ ? commit_by_ : absl::InfiniteFuture()});
}

}  // namespace ravine::session

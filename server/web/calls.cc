#include "ravine/web/calls.h"

#include <poll.h>
#include <sys/eventfd.h>

#include <array>
#include <atomic>
#include <future>

#include "absl/cleanup/cleanup.h"
#include "absl/time/clock.h"
#include "ravine/common/files.h"
#include "ravine/common/status.h"

namespace ravine::web {
namespace {

constexpr int kMostBeforeCrowded = kMostConnections / 2;
// More than that, so that a session's Tells get past its waiting Asks. The rest is for the others.
constexpr int kMostOfOneSession = kMostConnections * 3 / 4;

struct Outcome {
  std::promise<absl::Status> status;
  const Descriptor ended{eventfd(0, EFD_CLOEXEC)};  // becomes readable after that is set
  std::atomic<bool> abandoned = false;
};

// Returns once the call has ended, or with the reason why the client no longer waits for that.
absl::Status AwaitEither(const Client& client, const Descriptor& ended) {
  std::array<pollfd, 2> watched = {{{ended.number(), POLLIN}, {client.socket, POLLRDHUP}}};
  while (true) {
    const absl::Duration left = std::clamp(client.deadline - absl::Now() + absl::Milliseconds(1),
                                           absl::ZeroDuration(), absl::Hours(1));
    poll(watched.data(), watched.size(), static_cast<int>(absl::ToInt64Milliseconds(left)));
    RAVINE_RETURN_IF_ERROR(client.CheckWaiting());
    if (watched[0].revents != 0) return absl::OkStatus();
  }
}

}  // namespace

absl::Status Client::CheckWaiting() const {
  if (absl::Now() > deadline) return absl::DeadlineExceededError("Connect-Timeout-Ms has passed");
  pollfd watched{socket, POLLRDHUP};
  return poll(&watched, 1, /*timeout=*/0) > 0 ? absl::CancelledError("the caller has gone")
                                              : absl::OkStatus();
}

Calls::~Calls() {
  const absl::MutexLock lock(&mutex_);
  mutex_.Await(absl::Condition(+[](int* calls) { return *calls == 0; }, &in_hub_));
}

absl::Status Calls::Make(const Client& client, const std::string& session,
                         std::shared_ptr<void> state,
                         absl::FunctionRef<void(session::Done, session::Cancelled)> start) {
  const auto outcome = std::make_shared<Outcome>();
  if (!outcome->ended.is_open())
    return absl::UnavailableError("the server has too many open files");
  if (!Enter(session)) {
    return absl::UnavailableError(absl::StrCat("this session has ", kMostOfOneSession,
                                               " HTTP calls in progress, its limit; try again"));
  }
  const absl::Cleanup leave = [&] { Leave(session); };
  std::future<absl::Status> status = outcome->status.get_future();
  outcome->abandoned = !client.CheckWaiting().ok();
  start(
      [this, outcome, state = std::move(state)](absl::Status ended) {
        outcome->status.set_value(std::move(ended));
        eventfd_write(outcome->ended.number(), 1);
        const absl::MutexLock lock(&mutex_);
        --in_hub_;
      },
      [outcome] { return outcome->abandoned.load(); });
  const absl::Status waited = AwaitEither(client, outcome->ended);
  outcome->abandoned = !waited.ok();
  return waited.ok() ? status.get() : waited;
}

bool Calls::crowded() {
  const absl::MutexLock lock(&mutex_);
  return threads_ > kMostBeforeCrowded;
}

bool Calls::Enter(const std::string& session) {
  const absl::MutexLock lock(&mutex_);
  int& threads = threads_by_session_[session];
  if (threads == kMostOfOneSession) return false;
  ++threads;
  ++threads_;
  ++in_hub_;
  return true;
}

void Calls::Leave(const std::string& session) {
  const absl::MutexLock lock(&mutex_);
  --threads_;
  if (--threads_by_session_[session] == 0) threads_by_session_.erase(session);
}

}  // namespace ravine::web

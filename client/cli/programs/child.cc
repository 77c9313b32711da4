#include "ravine/cli/programs/child.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>

#include "ravine/client/process.h"

namespace ravine::cli {

Child::Child(pid_t process, Descriptor output, Descriptor error, OutputReader& reader)
    : process_(process),
      pipes_{std::move(output), std::move(error)},
      exit_watch_(static_cast<int>(syscall(SYS_pidfd_open, process, 0))),
      reader_(reader) {
  for (const Descriptor& pipe : pipes_) fcntl(pipe.number(), F_SETFL, O_NONBLOCK);
}

bool Child::Pump(absl::Duration wait) {
  std::array<pollfd, 3> watched = {
      {{pipes_[0].number(), POLLIN}, {pipes_[1].number(), POLLIN}, {exit_watch_.number(), POLLIN}}};
  const absl::Duration moment =
      absl::Milliseconds(exit_watch_.is_open() ? 50 : 2);  // old kernels have no pidfd
  if (wait > absl::ZeroDuration()) {
    const timespec limit = absl::ToTimespec(std::min(wait, moment));
    ppoll(watched.data(), watched.size(), &limit, nullptr);
  }
  siginfo_t info{};
  const bool ended =
      waitid(P_PID, process_, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
  // Not to the end of the pipes: a daemon that it started may hold them for ever.
  constexpr size_t kLargestPipe = 1 << 20;
  for (const auto stream : {OutputReader::kOutput, OutputReader::kError})
    Read(stream, ended ? kLargestPipe : 1);
  return ended;
}

void Child::End() {
  using Clock = std::chrono::steady_clock;
  kill(-process_, SIGTERM);
  for (const auto limit = Clock::now() + std::chrono::seconds(2);
       !Pump() && Clock::now() < limit;) {
  }
  kill(-process_, SIGKILL);
}

int Child::Reap(rusage& usage) const { return client::Reap(process_, &usage); }

void Child::Read(OutputReader::Stream stream, size_t most) {
  std::array<char, 1 << 16> buffer;  // NOLINT(cppcoreguidelines-pro-type-member-init)
  for (size_t total = 0; total < most && pipes_[stream].is_open();) {
    const ssize_t count = read(pipes_[stream].number(), buffer.data(), buffer.size());
    if (count == 0) pipes_[stream].Close();
    if (count <= 0) return;
    reader_.Feed(stream, {buffer.data(), static_cast<size_t>(count)});
    total += count;
  }
}

}  // namespace ravine::cli

#include "ravine/cli/runner.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include <chrono>
#include <csignal>
#include <cstring>

#include "absl/time/clock.h"
#include "ravine/client/process.h"
#include "ravine/common/json.h"
#include "ravine/common/status.h"

namespace ravine::cli {
namespace {

using client::Evaluation;
using client::Pipe;
using Clock = std::chrono::steady_clock;

// One run of the command, and its process group.
class Child {
 public:
  Child(pid_t process, Descriptor output, Descriptor error, OutputReader& reader)
      : process_(process),
        pipes_{std::move(output), std::move(error)},
        exit_watch_(static_cast<int>(syscall(SYS_pidfd_open, process, 0))),
        reader_(reader) {
    for (const Descriptor& pipe : pipes_) fcntl(pipe.number(), F_SETFL, O_NONBLOCK);
  }

  // Reads output for a moment, and returns whether the process has ended. It is not reaped yet, so
  // its id cannot pass to another group.
  bool Pump() {
    std::array<pollfd, 3> watched = {{{pipes_[0].number(), POLLIN},
                                      {pipes_[1].number(), POLLIN},
                                      {exit_watch_.number(), POLLIN}}};
    poll(watched.data(), watched.size(),
         exit_watch_.is_open() ? 50 : 2);  // old kernels have no pidfd
    siginfo_t info{};
    const bool ended =
        waitid(P_PID, process_, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid != 0;
    // Not to the end of the pipes: a daemon that it started may hold them for ever.
    for (const auto stream : {OutputReader::kOutput, OutputReader::kError})
      Read(stream, ended ? 16 : 1);
    return ended;
  }

  // SIGTERM, two seconds for the command to clean up, and SIGKILL for whatever is left.
  void End() {
    kill(-process_, SIGTERM);
    for (const auto limit = Clock::now() + std::chrono::seconds(2);
         !Pump() && Clock::now() < limit;) {
    }
    kill(-process_, SIGKILL);
  }

  int Reap() const { return client::Reap(process_); }

 private:
  void Read(OutputReader::Stream stream, int buffers) {
    std::array<char, 1 << 16> buffer;  // NOLINT(cppcoreguidelines-pro-type-member-init)
    for (; buffers > 0 && pipes_[stream].is_open(); --buffers) {
      const ssize_t count = read(pipes_[stream].number(), buffer.data(), buffer.size());
      if (count == 0) pipes_[stream].Close();
      if (count <= 0) return;
      reader_.Feed(stream, {buffer.data(), static_cast<size_t>(count)});
    }
  }

  const pid_t process_;
  std::array<Descriptor, 2> pipes_;
  const Descriptor exit_watch_;
  OutputReader& reader_;
};

absl::StatusOr<std::unique_ptr<Child>> Start(const Runner& runner,
                                             const client::RunningTrial& running,
                                             OutputReader& reader) {
  const std::string file = absl::StrCat(runner.folder, "/params-", running.worker, ".json");
  RAVINE_RETURN_IF_ERROR(WritePrivateFile(file, ToJson(running.trial.parameters()).dump() + "\n"));
  RAVINE_ASSIGN_OR_RETURN(Pipe output, Pipe::Create());
  RAVINE_ASSIGN_OR_RETURN(Pipe error, Pipe::Create());
  const std::vector<std::string> arguments = runner.command.Fill(running.trial);
  if (arguments.empty()) return Invalid("the command is empty without its inactive parameters");
  const absl::StatusOr<pid_t> process = client::Spawn(
      arguments, {.output = output.write_end.number(), .error = error.write_end.number()},
      {"RAVINE_PARAMS=" + file, "RAVINE_SESSION=" + runner.session,
       absl::StrCat("RAVINE_TRIAL=", running.trial.id()),
       absl::StrCat("RAVINE_WORKER=", running.worker), "RAVINE_TOKEN"});
  if (!process.ok()) {
    const bool spaced =
        absl::IsNotFound(process.status()) && arguments[0].find(' ') != std::string::npos;
    return absl::Status(
        process.status().code(),
        absl::StrCat(
            process.status().message(),
            spaced ? "; it runs without a shell, so leave out the quotes or use sh -c" : ""));
  }
  return std::make_unique<Child>(*process, std::move(output.read_end), std::move(error.read_end),
                                 reader);
}

Evaluation Failure(const std::string& what, const OutputReader& reader) {
  const std::string tail = reader.Tail();
  return Evaluation::Failed(
      tail.empty() || what.find(tail) != std::string::npos ? what : absl::StrCat(what, "\n", tail));
}

// systemd and Slurm signal a worker and its commands together, in any order. If the command went as
// such a signal would make it, ours is given a moment to arrive.
bool StoppedWithUs(int status, const std::function<bool()>& should_stop) {
  constexpr int kShellOffset = 128;  // shells and Java exit with this plus the signal
  const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status) - kShellOffset;
  const bool suspect = signal == SIGTERM || signal == SIGINT || signal == SIGHUP;
  for (const auto limit = Clock::now() + std::chrono::seconds(1);
       suspect && !should_stop() && Clock::now() < limit;)
    absl::SleepFor(absl::Milliseconds(10));
  return should_stop();
}

}  // namespace

Evaluation Runner::operator()(const client::RunningTrial& trial) const {
  bool pruned = false;
  OutputReader reader(
      rules, [&](int64_t step, double value) { pruned = pruned || trial.report(step, value); });
  const absl::StatusOr<std::unique_ptr<Child>> started = Start(*this, trial, reader);
  if (!started.ok()) return Evaluation::Abort(started.status());
  Child& child = **started;

  const Clock::time_point start = Clock::now();
  const auto elapsed = [&] { return absl::FromChrono(Clock::now() - start); };
  bool ended = false;
  while (!ended && !pruned && elapsed() < timeout && !should_stop()) ended = child.Pump();
  const absl::Duration took = elapsed();
  const bool cut_short = !ended && pruned;
  if (!ended) child.End();
  const int status = child.Reap();
  absl::StatusOr<std::map<std::string, double>> values = reader.Finish();

  if (cut_short) return Evaluation::Pruned();
  // Even after a clean exit: a command that catches the signal prints a result that is cut short.
  if (ended ? StoppedWithUs(status, should_stop) : took < timeout)
    return Evaluation::Abort(absl::CancelledError("stopped"));
  if (!ended) return Failure("timed out after " + absl::FormatDuration(timeout), reader);
  if (WIFSIGNALED(status))
    return Failure(
        absl::StrCat("killed by signal ", WTERMSIG(status), " (", strsignal(WTERMSIG(status)), ")"),
        reader);
  if (status != 0) return Failure(absl::StrCat("exited with ", WEXITSTATUS(status)), reader);
  if (measure_time) {
    if (!values.ok()) values = std::map<std::string, double>();
    values->erase("");
    (*values)[first_objective] = absl::ToDoubleSeconds(took);
  }
  if (!values.ok()) return Failure(std::string(values.status().message()), reader);
  return Evaluation::Values({values->begin(), values->end()});
}

}  // namespace ravine::cli

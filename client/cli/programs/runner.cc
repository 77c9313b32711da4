#include "ravine/cli/programs/runner.h"

#include <fcntl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <cstring>

#include "absl/strings/match.h"
#include "absl/time/clock.h"
#include "ravine/cli/programs/child.h"
#include "ravine/cli/programs/usage.h"
#include "ravine/client/process.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

using client::Evaluation;
using client::Pipe;
using Clock = std::chrono::steady_clock;
using ShouldStop = std::function<bool()>;

struct Ending {
  bool by_itself = false;
  int status = 0;  // as waitpid gives it
  absl::Duration took;
  rusage usage{};
};

// `start` is from before the child was made: it may have run a while by the time that we do again.
Ending Await(const Runner& runner, const ShouldStop& should_stop, Child& child,
             Clock::time_point start, const OutputReader& reader, const bool& pruned,
             absl::Duration cap = absl::InfiniteDuration()) {
  const auto elapsed = [&] { return absl::FromChrono(Clock::now() - start); };
  const absl::Duration most = std::min(runner.timeout, cap);
  bool ended = false;
  while (!ended && !pruned && elapsed() < most && !should_stop())
    ended = child.Pump(most - elapsed());
  if (!ended && pruned) {
    // It may have finished while the server was being asked, or be on its way out.
    ended = child.Pump(absl::ZeroDuration());
    for (const absl::Duration limit = elapsed() + absl::Seconds(2);
         !ended && reader.result_is_latest() && elapsed() < limit;)
      ended = child.Pump();
  }
  Ending ending{.by_itself = ended, .took = elapsed()};
  if (!ended) child.End();
  ending.status = child.Reap(ending.usage);
  return ending;
}

// systemd and Slurm signal a worker and its commands together, in any order. If the command went as
// such a signal would make it, ours is given a moment to arrive.
bool StoppedWithUs(int status, const ShouldStop& should_stop) {
  constexpr int kShellOffset = 128;  // shells and Java exit with this plus the signal
  const int signal = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status) - kShellOffset;
  const bool suspect = signal == SIGTERM || signal == SIGINT || signal == SIGHUP;
  for (const auto limit = Clock::now() + std::chrono::seconds(1);
       suspect && !should_stop() && Clock::now() < limit;)
    absl::SleepFor(absl::Milliseconds(10));
  return should_stop();
}

// What went wrong, or nothing. CANCELLED if the worker itself is stopping.
absl::StatusOr<std::string> Fault(const Runner& runner, const ShouldStop& should_stop,
                                  const Ending& ending) {
  // Even after a clean exit: a command that catches the signal prints a result that is cut short.
  if (ending.by_itself ? StoppedWithUs(ending.status, should_stop) : ending.took < runner.timeout)
    return absl::CancelledError("stopped");
  if (!ending.by_itself) return "timed out after " + absl::FormatDuration(runner.timeout);
  if (WIFSIGNALED(ending.status))
    return absl::StrCat("killed by signal ", WTERMSIG(ending.status), " (",
                        strsignal(WTERMSIG(ending.status)), ")");
  return ending.status == 0 ? "" : absl::StrCat("exited with ", WEXITSTATUS(ending.status));
}

Evaluation Failure(const std::string& what, const OutputReader& reader) {
  const std::string tail = reader.Tail();
  return Evaluation::Failed(
      tail.empty() || what.find(tail) != std::string::npos ? what : absl::StrCat(what, "\n", tail));
}

Evaluation WithOutput(Evaluation evaluation, const OutputReader& reader) {
  evaluation.result.set_output(reader.Record());
  return evaluation;
}

// Gives nothing if it worked. It writes to a file: a server that it starts would die of a closed
// pipe.
absl::StatusOr<std::optional<Evaluation>> RunScript(const Runner& runner, const std::string& what,
                                                    const std::vector<std::string>& script,
                                                    const Recipe::Steps& steps,
                                                    const std::string& scratch,
                                                    const ShouldStop& should_stop) {
  const std::string path = absl::StrCat(scratch, "/", what, ".log");
  unlink(path.c_str());
  const Descriptor log(
      open(path.c_str(), O_RDWR | O_CREAT | O_APPEND | O_CLOEXEC, S_IRUSR | S_IWUSR));
  if (!log.is_open()) return SystemError("cannot create " + path);
  RAVINE_ASSIGN_OR_RETURN(
      const pid_t process,
      client::Spawn(script, {.output = log.number(), .error = log.number()}, steps.environment));
  OutputReader reader(runner.rules, [](int64_t /*step*/, const auto& /*values*/) {});
  Child child(process, Descriptor(), Descriptor(), reader);
  RAVINE_ASSIGN_OR_RETURN(
      const std::string fault,
      Fault(runner, should_stop,
            Await(runner, should_stop, child, Clock::now(), reader, /*pruned=*/false)));
  if (fault.empty()) return std::nullopt;
  std::array<char, limits::kOutputBytes> end{};
  const off_t from = std::max<off_t>(lseek(log.number(), 0, SEEK_END) - std::ssize(end), 0);
  const ssize_t count = pread(log.number(), end.data(), end.size(), from);
  reader.Feed(OutputReader::kError, {end.data(), static_cast<size_t>(std::max<ssize_t>(count, 0))});
  reader.Finish().IgnoreError();
  return WithOutput(Failure(absl::StrCat("the ", what, " ", fault), reader), reader);
}

absl::StatusOr<Child> Start(const Runner& runner, Recipe::Steps steps, OutputReader& reader) {
  std::ranges::copy(runner.environment, std::back_inserter(steps.environment));
  RAVINE_ASSIGN_OR_RETURN(Pipe output, Pipe::Create());
  RAVINE_ASSIGN_OR_RETURN(Pipe error, Pipe::Create());
  const auto spawn = HasResult(*runner.spec, kPeakMegabytes) ? client::SpawnByFork : client::Spawn;
  const absl::StatusOr<pid_t> process =
      spawn(steps.command, {.output = output.write_end.number(), .error = error.write_end.number()},
            steps.environment);
  if (process.ok())
    return Child(*process, std::move(output.read_end), std::move(error.read_end), reader);
  const bool spaced =
      absl::IsNotFound(process.status()) && absl::StrContains(steps.command[0], ' ');
  return absl::Status(
      process.status().code(),
      absl::StrCat(
          process.status().message(),
          spaced ? "; it runs without a shell, so leave out the quotes or use sh -c" : ""));
}

absl::StatusOr<Evaluation> Conclude(const Runner& runner, const Ending& ending, bool pruned,
                                    OutputReader& reader) {
  absl::StatusOr<std::map<std::string, double>> values = reader.Finish();
  if (pruned && !ending.by_itself) return Evaluation::Pruned();
  RAVINE_ASSIGN_OR_RETURN(const std::string fault, Fault(runner, runner.should_stop, ending));
  if (!fault.empty()) return Failure(fault, reader);
  if (runner.measure_time) {
    if (!values.ok()) values = std::map<std::string, double>();
    values->erase("");
    (*values)[runner.spec->objectives(0).name()] = absl::ToDoubleSeconds(ending.took);
  }
  // A command need print nothing if the system measures all that is asked for.
  if (auto all = values.value_or(std::map<std::string, double>());
      AddUsage(*runner.spec, ending.usage, all) &&
      (values.ok() || HasAllResults(*runner.spec, all)))
    values = std::move(all);
  if (!values.ok()) return Failure(std::string(values.status().message()), reader);
  Evaluation evaluation = Evaluation::Values({values->begin(), values->end()});
  if (!reader.notes().fields().empty()) *evaluation.result.mutable_notes() = reader.notes();
  return evaluation;
}

absl::StatusOr<Evaluation> Measure(const Runner& runner, const client::RunningTrial& running,
                                   const Recipe::Steps& steps, const std::string& scratch) {
  if (!steps.setup.empty()) {
    RAVINE_ASSIGN_OR_RETURN(
        const std::optional<Evaluation> failure,
        RunScript(runner, "set-up", steps.setup, steps, scratch, runner.should_stop));
    if (failure) return *failure;
  }
  bool pruned = false;
  OutputReader reader(runner.rules, [&](int64_t step, const std::map<std::string, double>& values) {
    if (pruned) return;
    const absl::StatusOr<bool> stop = running.report_values(step, values);
    if (absl::IsInvalidArgument(stop.status()))
      runner.warn(absl::StrCat("a report of trial ", running.trial.id(),
                               " is ignored: ", stop.status().message()));
    pruned = stop.value_or(false);
  });
  const Clock::time_point start = Clock::now();
  RAVINE_ASSIGN_OR_RETURN(Child child, Start(runner, steps, reader));
  const v1::Trial& trial = running.trial;
  const absl::Duration cap = runner.measure_time && trial.has_cap() ? absl::Seconds(trial.cap())
                                                                    : absl::InfiniteDuration();
  const Ending ending = Await(runner, runner.should_stop, child, start, reader, pruned, cap);
  // A command that stops itself at {cap} may well exit with an error.
  const bool capped = ending.took >= cap;
  Evaluation evaluation = Evaluation::Values({{runner.spec->objectives(0).name(), trial.cap()}});
  if (capped) {
    reader.Finish().IgnoreError();
  } else {
    RAVINE_ASSIGN_OR_RETURN(evaluation, Conclude(runner, ending, pruned, reader));
  }
  // What a command used is known even if it failed or was stopped.
  const bool lacks_usage = capped ? runner.spec->objectives(0).name() != kCpuSeconds
                                  : evaluation.result.values().empty();
  if (lacks_usage && runner.spec->cost() == kCpuSeconds)
    *evaluation.result.add_values() = Named(kCpuSeconds, CpuSeconds(ending.usage));
  return WithOutput(std::move(evaluation), reader);
}

absl::StatusOr<Evaluation> Evaluate(const Runner& runner, const client::RunningTrial& running) {
  const std::string scratch = absl::StrCat(runner.scratch, "/", running.worker);
  RAVINE_ASSIGN_OR_RETURN(const Recipe::Steps steps,
                          runner.recipe.Prepare(running.trial, running.worker, scratch));
  absl::StatusOr<Evaluation> evaluation = Measure(runner, running, steps, scratch);
  if (steps.teardown.empty()) return evaluation;
  // It runs to its end even if the worker is stopping, and its failure costs no result.
  const absl::StatusOr<std::optional<Evaluation>> failure =
      RunScript(runner, "teardown", steps.teardown, steps, scratch, [] { return false; });
  const std::string fault = !failure.ok() ? std::string(failure.status().message())
                            : *failure    ? (*failure)->result.reason()
                                          : "";
  if (!fault.empty()) runner.warn(absl::StrCat("after trial ", running.trial.id(), ", ", fault));
  return evaluation;
}

}  // namespace

Evaluation Runner::operator()(const client::RunningTrial& trial) const {
  absl::StatusOr<Evaluation> evaluation = Evaluate(*this, trial);
  return evaluation.ok() ? *std::move(evaluation) : Evaluation::Abort(evaluation.status());
}

}  // namespace ravine::cli

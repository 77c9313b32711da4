#include "ravine/client/process.h"

#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstdlib>

#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine::client {
namespace {

absl::string_view NameOf(absl::string_view entry) { return entry.substr(0, entry.find('=')); }

std::vector<char*> ArgumentPointers(const std::vector<std::string>& arguments) {
  std::vector<char*> argv;
  argv.reserve(arguments.size() + 1);
  for (const std::string& argument : arguments) argv.push_back(const_cast<char*>(argument.c_str()));
  argv.push_back(nullptr);
  return argv;
}

std::vector<char*> EnvironmentPointers(const std::vector<std::string>& environment) {
  std::vector<char*> envp;
  for (char** entry = environ; *entry != nullptr; ++entry) {
    if (std::ranges::none_of(
            environment, [&](const std::string& ours) { return NameOf(ours) == NameOf(*entry); }))
      envp.push_back(*entry);
  }
  for (const std::string& entry : environment) {
    if (NameOf(entry) != entry) envp.push_back(const_cast<char*>(entry.c_str()));
  }
  envp.push_back(nullptr);
  return envp;
}

}  // namespace

absl::StatusOr<Pipe> Pipe::Create() {
  std::array<int, 2> ends{};
  if (pipe2(ends.data(), O_CLOEXEC) != 0) return SystemError("cannot make a pipe");
  return Pipe{Descriptor(ends[0]), Descriptor(ends[1])};
}

absl::StatusOr<pid_t> Spawn(const std::vector<std::string>& arguments, const Streams& streams,
                            const std::vector<std::string>& environment) {
  const std::vector<char*> argv = ArgumentPointers(arguments);
  const std::vector<char*> envp = EnvironmentPointers(environment);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  if (streams.input < 0) {
    posix_spawn_file_actions_addopen(&actions, STDIN_FILENO, "/dev/null", O_RDONLY, 0);
  } else {
    posix_spawn_file_actions_adddup2(&actions, streams.input, STDIN_FILENO);
  }
  posix_spawn_file_actions_adddup2(&actions, streams.output, STDOUT_FILENO);
  posix_spawn_file_actions_adddup2(&actions, streams.error, STDERR_FILENO);
  posix_spawnattr_t attributes;
  posix_spawnattr_init(&attributes);
  posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSID | POSIX_SPAWN_SETSIGMASK);
  sigset_t none;
  sigemptyset(&none);
  posix_spawnattr_setsigmask(&attributes, &none);

  pid_t process = 0;
  const int error =
      posix_spawnp(&process, argv[0], &actions, &attributes, argv.data(), envp.data());
  posix_spawnattr_destroy(&attributes);
  posix_spawn_file_actions_destroy(&actions);
  if (error != 0) return absl::ErrnoToStatus(error, "cannot run " + Quote(arguments[0]));
  return process;
}

absl::StatusOr<pid_t> SpawnByFork(const std::vector<std::string>& arguments, const Streams& streams,
                                  const std::vector<std::string>& environment) {
  const std::vector<char*> argv = ArgumentPointers(arguments);
  const std::vector<char*> envp = EnvironmentPointers(environment);
  RAVINE_ASSIGN_OR_RETURN(Pipe report, Pipe::Create());  // a successful exec closes it
  const pid_t process = fork();
  if (process < 0) return SystemError("cannot run " + Quote(arguments[0]));
  int error = 0;
  if (process == 0) {  // other threads may hold locks, so nothing here allocates
    setsid();
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, nullptr);
    dup2(streams.input < 0 ? open("/dev/null", O_RDONLY | O_CLOEXEC) : streams.input, STDIN_FILENO);
    dup2(streams.output, STDOUT_FILENO);
    dup2(streams.error, STDERR_FILENO);
    execvpe(argv[0], argv.data(), envp.data());
    error = errno;
    _exit(write(report.write_end.number(), &error, sizeof error) > 0 ? EXIT_FAILURE : error);
  }
  report.write_end.Close();
  while (read(report.read_end.number(), &error, sizeof error) < 0 && errno == EINTR) {
  }
  if (error == 0) return process;
  Reap(process);
  return absl::ErrnoToStatus(error, "cannot run " + Quote(arguments[0]));
}

int Reap(pid_t process, rusage* usage) {
  int status = 0;
  while (wait4(process, &status, 0, usage) < 0 && errno == EINTR) {
  }
  return status;
}

}  // namespace ravine::client

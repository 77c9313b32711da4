#pragma once

#include <sys/resource.h>
#include <sys/types.h>

#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/common/files.h"

namespace ravine::client {

struct Pipe {
  static absl::StatusOr<Pipe> Create();

  Descriptor read_end;
  Descriptor write_end;
};

struct Streams {
  int input = -1;  // -1: /dev/null
  int output = 1;
  int error = 2;
};

// Starts a program from PATH, without a shell, as the leader of a new session and process group. A
// terminal's Ctrl-C does not reach it, and a signal to the group reaches all that it starts. It
// cannot open /dev/tty, so a prompt fails at once; a mere background group would be stopped for
// good. `environment` holds "NAME=value" to set and "NAME" to unset.
absl::StatusOr<pid_t> Spawn(const std::vector<std::string>& arguments, const Streams& streams,
                            const std::vector<std::string>& environment = {});

// The same by a fork, which is slower. Linux starts a process' peak memory at that of the address
// space that it replaces. After Spawn that is all of ours, and after this only our heap and stacks.
absl::StatusOr<pid_t> SpawnByFork(const std::vector<std::string>& arguments, const Streams& streams,
                                  const std::vector<std::string>& environment);

// Waits for the process to end, and returns its status as waitpid gives it.
int Reap(pid_t process, rusage* usage = nullptr);

}  // namespace ravine::client

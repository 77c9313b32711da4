#pragma once

#include <sys/resource.h>
#include <sys/types.h>

#include <array>

#include "absl/time/time.h"
#include "ravine/cli/programs/output_reader.h"
#include "ravine/common/files.h"

namespace ravine::cli {

// One run of a command, and its process group. Either descriptor may be closed.
class Child {
 public:
  Child(pid_t process, Descriptor output, Descriptor error, OutputReader& reader);

  // Reads output, for up to `wait` and at most a moment, and returns whether the process has ended.
  // It is not reaped yet, so its id cannot pass to another group.
  bool Pump(absl::Duration wait = absl::InfiniteDuration());
  // SIGTERM, two seconds for the command to clean up, and SIGKILL for whatever is left.
  void End();
  int Reap(rusage& usage) const;

 private:
  void Read(OutputReader::Stream stream, size_t most);

  pid_t process_;
  std::array<Descriptor, 2> pipes_;
  Descriptor exit_watch_;
  OutputReader& reader_;
};

}  // namespace ravine::cli

#include "ravine/cli/interrupt.h"

#include <sched.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdlib>
#include <thread>
#include <vector>

#include "gtest/gtest.h"

namespace ravine::cli {
namespace {

// The kernel gives a signal to the main thread, which here cannot run until its child has ended.
bool SeenWhileTheMainThreadIsHeld() {
  static std::array<int, 2> started;
  if (pipe(started.data()) != 0) return false;
  CatchInterrupts();
  bool seen = false;
  std::thread other([&] {
    pid_t child = 0;
    if (read(started[0], &child, sizeof child) != sizeof child) return;
    kill(getpid(), SIGTERM);
    seen = Interrupted();
    kill(child, SIGKILL);
  });
  const auto hold = [](void* /*unused*/) {
    const pid_t self = getpid();
    return write(started[1], &self, sizeof self) > 0 ? pause() : 1;
  };
  std::vector<char> stack(1 << 16);
  const pid_t child = clone(hold, stack.data() + stack.size(), CLONE_VFORK | SIGCHLD, nullptr);
  other.join();
  waitpid(child, nullptr, 0);
  return seen;
}

TEST(InterruptDeathTest, EveryThreadSeesASignalAsSoonAsItIsSent) {
  EXPECT_EXIT(std::_Exit(SeenWhileTheMainThreadIsHeld() ? 0 : 1), testing::ExitedWithCode(0), "");
}

}  // namespace
}  // namespace ravine::cli

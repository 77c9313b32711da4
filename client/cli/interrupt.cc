#include "ravine/cli/interrupt.h"

#include <atomic>
#include <csignal>

namespace ravine::cli {
namespace {

std::atomic<int> received = 0;

}  // namespace

void CatchInterrupts() {
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    struct sigaction action{};
    sigaction(signal, nullptr, &action);
    if (signal == SIGHUP && action.sa_handler == SIG_IGN) continue;  // under nohup
    action.sa_handler = [](int number) { received = number; };
    action.sa_flags = static_cast<int>(SA_RESTART | (signal == SIGINT ? SA_RESETHAND : 0));
    sigaction(signal, &action, nullptr);
  }
}

bool Interrupted() { return received != 0; }
int InterruptSignal() { return received; }

}  // namespace ravine::cli

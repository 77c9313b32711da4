#include "ravine/cli/interrupt.h"

#include <array>
#include <atomic>
#include <csignal>

namespace ravine::cli {
namespace {

constexpr std::array kInterrupts = {SIGINT, SIGTERM, SIGHUP};

std::atomic<int> received = 0;

// The kernel picks one thread to handle a signal, and on a busy machine that thread may wait a
// while for a core. Meanwhile another could take a command that was stopped with us for one that
// finished. A thread that unblocks a pending signal handles it at once.
void HandlePendingSignals() {
  sigset_t ours;
  sigset_t before;
  sigemptyset(&ours);
  for (const int signal : kInterrupts) sigaddset(&ours, signal);
  pthread_sigmask(SIG_BLOCK, &ours, &before);
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
}

}  // namespace

void CatchInterrupts() {
  for (const int signal : kInterrupts) {
    struct sigaction action{};
    sigaction(signal, nullptr, &action);
    if (signal == SIGHUP && action.sa_handler == SIG_IGN) continue;  // under nohup
    action.sa_handler = [](int number) { received = number; };
    action.sa_flags = static_cast<int>(SA_RESTART | (signal == SIGINT ? SA_RESETHAND : 0));
    sigaction(signal, &action, nullptr);
  }
}

bool Interrupted() {
  HandlePendingSignals();
  return received != 0;
}

int InterruptSignal() { return received; }

}  // namespace ravine::cli

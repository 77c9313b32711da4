#include "ravine/cli/progress.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include <algorithm>
#include <iostream>

#include "ravine/cli/display.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

constexpr const char* kClearLine = "\r\x1b[K";

double Share(const v1::SessionStatus& status) {
  const double spent = status.has_budget() ? static_cast<double>(status.evaluations()) /
                                                 static_cast<double>(status.budget())
                                           : 0;
  const double timed = status.has_time_limit() ? absl::FDivDuration(FromProto(status.active_time()),
                                                                    FromProto(status.time_limit()))
                                               : 0;
  const double paid = status.has_cost_limit() ? status.cost() / status.cost_limit() : 0;
  return std::min(std::max({spent, timed, paid}), 1.0);
}

}  // namespace

Progress::Progress(client::Client client, std::string session)
    : client_(std::move(client)),
      session_(std::move(session)),
      terminal_(isatty(STDERR_FILENO) != 0),
      thread_([this] {
        do {
          Draw();
        } while (!done_.WaitForNotificationWithTimeout(absl::Milliseconds(terminal_ ? 200 : 1000)));
      }) {}

Progress::~Progress() {
  done_.Notify();
  thread_.join();
  if (terminal_) std::cerr << kClearLine;
}

void Progress::Print(const std::string& line) {
  const absl::MutexLock lock(&output_);
  std::cerr << absl::StrCat(terminal_ ? kClearLine : "", line, "\n");
}

void Progress::Draw() {
  v1::StatusRequest request;
  request.set_session(session_);
  request.set_brief(true);
  const absl::StatusOr<v1::StatusResponse> response = client_.Status(request);
  if (!response.ok()) return;  // the workers meet the same error, and report it
  const v1::SessionStatus& status = response->status();
  if (first_.name().empty()) first_ = status;
  std::string text = FormatProgress(status);
  if (!terminal_) {
    // A race has no best trial, so it shows each tenth of its way.
    constexpr double kSteps = 10;
    const int64_t news =
        status.has_standings() ? static_cast<int64_t>(kSteps * Share(status)) : status.best().id();
    if (std::exchange(shown_best_, news) != news) Print(text);
    return;
  }
  const double share = Share(status);
  if (share > Share(first_)) {
    const absl::Duration spent = FromProto(status.active_time()) - FromProto(first_.active_time());
    absl::StrAppend(&text, ", ",
                    FormatSeconds(std::ceil(absl::ToDoubleSeconds(spent) * (1 - share) /
                                            (share - Share(first_)))),
                    " left");
  }
  constexpr int kCells = 20;
  const int full = static_cast<int>(share * kCells);
  if (status.has_budget() || status.has_time_limit() || status.has_cost_limit())
    text = absl::StrCat("[", std::string(full, '#'), std::string(kCells - full, '.'), "] ", text);
  winsize size{};
  ioctl(STDERR_FILENO, TIOCGWINSZ, &size);
  const absl::MutexLock lock(&output_);
  std::cerr << absl::StrCat(kClearLine, Truncate(text, size.ws_col > 0 ? size.ws_col - 1 : 79));
}

}  // namespace ravine::cli

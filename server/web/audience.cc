#include "ravine/web/audience.h"

#include "absl/time/clock.h"

namespace ravine::web {
namespace {

// Only a browser that was killed or frozen makes the server wait this long.
constexpr absl::Duration kLongestSilence = absl::Seconds(10);
// Only a page that cannot finish reading does.
constexpr absl::Duration kLongestFarewell = absl::Seconds(30);
constexpr size_t kMostPages = 100;

}  // namespace

bool Audience::Attend(const std::string& page) {
  const absl::MutexLock lock(&mutex_);
  ForgetSilent();
  if (last_heard_.size() < kMostPages || last_heard_.contains(page))
    last_heard_[page] = absl::Now();
  return ending_;
}

void Audience::Leave(const std::string& page) {
  const absl::MutexLock lock(&mutex_);
  last_heard_.erase(page);
}

void Audience::Dismiss() {
  const absl::Time deadline = absl::Now() + kLongestFarewell;
  const absl::MutexLock lock(&mutex_);
  ending_ = true;
  const absl::Condition all_left(
      +[](decltype(last_heard_)* pages) { return pages->empty(); }, &last_heard_);
  while (absl::Now() < deadline) {
    ForgetSilent();
    if (mutex_.AwaitWithTimeout(all_left, absl::Milliseconds(250))) return;
  }
}

void Audience::ForgetSilent() {
  const absl::Time oldest = absl::Now() - kLongestSilence;
  std::erase_if(last_heard_, [&](const auto& page) { return page.second < oldest; });
}

}  // namespace ravine::web

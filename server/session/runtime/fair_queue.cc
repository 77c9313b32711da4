#include "ravine/session/runtime/fair_queue.h"

#include <utility>

namespace ravine::session {

void FairQueue::Post(const std::string& session, Executor::Task task) {
  const absl::MutexLock lock(&mutex_);
  const auto share = shares_.try_emplace(session).first;
  share->second.waiting.push_back(std::move(task));
  if (share->second.in_lane < kShare) Admit(share);
}

void FairQueue::Admit(Shares::iterator share) {
  ++share->second.in_lane;
  executor_.Post(lane_, [this, share, task = std::move(share->second.waiting.front())] {
    task();
    const absl::MutexLock lock(&mutex_);
    --share->second.in_lane;
    if (!share->second.waiting.empty()) Admit(share);
    if (share->second.in_lane == 0) shares_.erase(share);
  });
  share->second.waiting.pop_front();
}

}  // namespace ravine::session

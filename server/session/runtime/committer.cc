#include "ravine/session/runtime/committer.h"

#include <memory>
#include <utility>

namespace ravine::session {

void Committer::Submit(storage::Change change, Done done) {
  if (storage::IsLarge(change)) {
    const auto alone = std::make_shared<Group>();
    alone->emplace_back(std::move(change), std::move(done));
    return executor_.Defer(Executor::Lane::kSession, [this, alone] { Write(*alone); });
  }
  const absl::MutexLock lock(&mutex_);
  queue_.emplace_back(std::move(change), std::move(done));
  if (!std::exchange(writing_, true))
    executor_.Defer(Executor::Lane::kCommit, [this] { WriteQueue(); });
}

void Committer::WriteQueue() {
  Group group;
  {
    const absl::MutexLock lock(&mutex_);
    group.swap(queue_);
  }
  Write(group);
  const absl::MutexLock lock(&mutex_);
  writing_ = !queue_.empty();
  if (writing_) executor_.Defer(Executor::Lane::kCommit, [this] { WriteQueue(); });
}

void Committer::Write(const Group& group) {
  std::vector<const storage::Change*> changes;
  changes.reserve(group.size());
  for (const auto& [change, done] : group) changes.push_back(&change);
  const absl::StatusOr<std::vector<bool>> accepted = store_.Commit(changes);
  for (size_t i = 0; i < group.size(); ++i) {
    group[i].second(!accepted.ok() || (*accepted)[i] ? accepted.status()
                                                     : absl::AbortedError("the version is wrong"));
  }
}

}  // namespace ravine::session

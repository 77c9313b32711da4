#include "ravine/session/committer.h"

#include <utility>

namespace ravine::session {

void Committer::Submit(storage::Change change, Done done) {
  const absl::MutexLock lock(&mutex_);
  queue_.emplace_back(std::move(change), std::move(done));
  if (!std::exchange(writing_, true)) executor_.Defer(Executor::Lane::kCommit, [this] { Write(); });
}

void Committer::Write() {
  std::vector<std::pair<storage::Change, Done>> group;
  {
    const absl::MutexLock lock(&mutex_);
    group.swap(queue_);
  }
  std::vector<const storage::Change*> changes;
  changes.reserve(group.size());
  for (const auto& [change, done] : group) changes.push_back(&change);
  const absl::StatusOr<std::vector<bool>> accepted = store_.Commit(changes);
  for (size_t i = 0; i < group.size(); ++i) {
    group[i].second(!accepted.ok() || (*accepted)[i] ? accepted.status()
                                                     : absl::AbortedError("the version is wrong"));
  }
  const absl::MutexLock lock(&mutex_);
  writing_ = !queue_.empty();
  if (writing_) executor_.Defer(Executor::Lane::kCommit, [this] { Write(); });
}

}  // namespace ravine::session

#include "ravine/storage/committer.h"

#include <optional>

namespace ravine::storage {

struct Committer::Entry {
  Change change;
  std::optional<absl::Status> outcome;
  absl::CondVar wake;  // its own, so that a commit wakes only those it concerns
};

Committer::Ticket Committer::Submit(Change change) {
  auto ticket = std::make_shared<Entry>();
  ticket->change = std::move(change);
  const absl::MutexLock lock(&mutex_);
  return queue_.emplace_back(std::move(ticket));
}

absl::Status Committer::Wait(const Ticket& ticket) {
  if (ticket == nullptr) return absl::OkStatus();
  const absl::MutexLock lock(&mutex_);
  while (!ticket->outcome) {
    if (writing_) {
      ticket->wake.Wait(&mutex_);
    } else {
      WriteQueued();
    }
  }
  return *ticket->outcome;
}

void Committer::WriteQueued() {
  const std::vector<Ticket> group = std::exchange(queue_, {});
  writing_ = true;
  mutex_.Unlock();
  std::vector<const Change*> changes;
  changes.reserve(group.size());
  for (const Ticket& ticket : group) changes.push_back(&ticket->change);
  const absl::StatusOr<std::vector<bool>> accepted = store_.Commit(changes);
  for (const Ticket& ticket : group) ticket->change = Change();
  mutex_.Lock();
  writing_ = false;
  // Any of these can write next, but not all have begun to wait, so each is signalled.
  for (const Ticket& ticket : queue_) ticket->wake.Signal();
  for (size_t i = 0; i < group.size(); ++i) {
    group[i]->outcome = !accepted.ok() || (*accepted)[i]
                            ? accepted.status()
                            : absl::AbortedError("the session changed meanwhile");
    group[i]->wake.SignalAll();
  }
}

}  // namespace ravine::storage

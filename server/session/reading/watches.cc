#include "ravine/session/reading/watches.h"

#include <array>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/session/reading/advisor.h"

namespace ravine::session {
namespace {

constexpr absl::Duration kRest = absl::Milliseconds(200);  // between a session's updates

using WatchUpdate = absl::StatusOr<std::shared_ptr<const v1::WatchResponse>>;

WatchUpdate MakeUpdate(Advisor& advisor, const absl::StatusOr<History>& history, bool brief) {
  RAVINE_RETURN_IF_ERROR(history.status());
  auto update = std::make_shared<v1::WatchResponse>();
  RAVINE_RETURN_IF_ERROR(
      advisor.Status(*history, brief, limits::kPageBytes, *update->mutable_status()));
  return update;
}

absl::Status ShuttingDown() { return absl::UnavailableError("the server is shutting down"); }

}  // namespace

int64_t Watches::Add(const v1::WatchRequest& request, std::shared_ptr<Watcher> watcher) {
  absl::ReleasableMutexLock lock(&mutex_);
  if (draining_) {
    lock.Release();
    watcher->End(ShuttingDown());
    return 0;
  }
  Topic& topic = topics_[request.session()];
  topic.subscribers[++last_number_] = {std::move(watcher), request.brief()};
  Schedule(request.session(), topic);
  return last_number_;
}

void Watches::Remove(const std::string& name, int64_t number) {
  const absl::MutexLock lock(&mutex_);
  const auto topic = topics_.find(name);
  if (topic == topics_.end()) return;
  topic->second.subscribers.erase(number);
  if (topic->second.subscribers.empty() && !topic->second.publishing) topics_.erase(topic);
}

void Watches::NoteChange(const std::optional<std::string>& name) {
  const absl::MutexLock lock(&mutex_);
  const auto [first, last] =
      name ? topics_.equal_range(*name) : std::pair(topics_.begin(), topics_.end());
  for (auto topic = first; topic != last; ++topic) Schedule(topic->first, topic->second);
}

void Watches::Drain() {
  std::map<int64_t, Subscriber> all;
  {
    const absl::MutexLock lock(&mutex_);
    draining_ = true;
    for (auto& [name, topic] : topics_) all.merge(topic.subscribers);
  }
  for (const auto& [number, subscriber] : all) subscriber.watcher->End(ShuttingDown());
}

void Watches::Schedule(const std::string& name, Topic& topic) {
  topic.changed = true;
  if (!std::exchange(topic.publishing, true))
    executor_.Post(Executor::Lane::kAnalysis, [this, name] { Publish(name); });
}

void Watches::Publish(const std::string& name) {
  std::map<int64_t, Subscriber> subscribers;
  {
    const absl::MutexLock lock(&mutex_);
    topics_.at(name).changed = false;
    subscribers = topics_.at(name).subscribers;
  }
  const absl::StatusOr<History> history =
      read_(name, [&, last = subscribers.empty() ? 0 : subscribers.rbegin()->first] {
        return Deserted(name, last);
      });
  const auto state = history.ok() ? std::pair(history->key(), history->version())
                                  : std::pair<int64_t, int64_t>(-1, -1);
  std::array<std::optional<WatchUpdate>, 2> updates;  // full and brief
  for (const auto& [number, subscriber] : subscribers) {
    if (subscriber.sent == state) continue;
    std::optional<WatchUpdate>& made = updates[subscriber.brief ? 1 : 0];
    const WatchUpdate& update =
        made ? *made : made.emplace(MakeUpdate(advisor_, history, subscriber.brief));
    const bool last = !update.ok() || ((*update)->status().has_finish() &&
                                       (*update)->status().counts().running() == 0);
    {
      const absl::MutexLock lock(&mutex_);
      auto& present = topics_.at(name).subscribers;
      if (!present.contains(number)) continue;
      present[number].sent = state;
      if (last) present.erase(number);
    }
    if (update.ok()) subscriber.watcher->Send(*update);
    if (last) subscriber.watcher->End(update.status());
  }
  executor_.PostAfter(kRest, [this, name] { Rested(name); });
}

bool Watches::Deserted(const std::string& name, int64_t last_number) {
  const absl::MutexLock lock(&mutex_);
  const auto& subscribers = topics_.at(name).subscribers;
  return subscribers.empty() || subscribers.begin()->first > last_number;
}

void Watches::Rested(const std::string& name) {
  const absl::MutexLock lock(&mutex_);
  Topic& topic = topics_.at(name);
  topic.publishing = false;
  if (topic.subscribers.empty()) {
    topics_.erase(name);
  } else if (topic.changed) {
    Schedule(name, topic);
  }
}

}  // namespace ravine::session

#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "ravine/session/runtime/call.h"
#include "ravine/session/runtime/executor.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::session {

class Advisor;
class History;

// The receiving end of a Watch call. Its methods must not block.
class Watcher {
 public:
  virtual ~Watcher() = default;
  // An update that has not gone out by the next may be dropped.
  virtual void Send(std::shared_ptr<const v1::WatchResponse> update) = 0;
  virtual void End(absl::Status status) = 0;
};

// The Watch calls of one server. They hold no thread, and one read of the store serves all those of
// a session. Thread-safe.
class Watches {
 public:
  using Reader = std::function<absl::StatusOr<History>(const std::string& name, Cancelled)>;

  Watches(Executor& executor, Advisor& advisor, Reader read)
      : executor_(executor), advisor_(advisor), read_(std::move(read)) {}

  // Gives the number by which to remove it.
  int64_t Add(const v1::WatchRequest& request, std::shared_ptr<Watcher> watcher);
  void Remove(const std::string& name, int64_t number);
  // No name means every session.
  void NoteChange(const std::optional<std::string>& name);
  // Ends every watch, now and from now on.
  void Drain();

 private:
  struct Subscriber {
    std::shared_ptr<Watcher> watcher;
    bool brief = false;
    std::pair<int64_t, int64_t> sent;  // the session's key and version
  };
  struct Topic {
    std::map<int64_t, Subscriber> subscribers;
    bool changed = false;
    bool publishing = false;  // or resting after that
  };

  void Schedule(const std::string& name, Topic& topic) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);
  void Publish(const std::string& name);
  // Whether all the watchers up to this number have gone.
  bool Deserted(const std::string& name, int64_t last_number);
  void Rested(const std::string& name);

  Executor& executor_;
  Advisor& advisor_;
  const Reader read_;
  absl::Mutex mutex_;
  std::map<std::string, Topic> topics_ ABSL_GUARDED_BY(mutex_);
  int64_t last_number_ ABSL_GUARDED_BY(mutex_) = 0;
  bool draining_ ABSL_GUARDED_BY(mutex_) = false;
};

}  // namespace ravine::session

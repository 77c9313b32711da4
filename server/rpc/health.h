#pragma once

#include <map>
#include <memory>
#include <string>

#include "absl/synchronization/mutex.h"
#include "ravine/rpc/async_call.h"

namespace ravine::rpc {

// The answers of grpc.health.v1.Health. It needs no token, and gRPC's own version of it would read
// a request of any size. Thread-safe.
class Health {
 public:
  static constexpr size_t kRequestBytes = 4096;  // it holds a service's name

  void Check(AsyncCall& call, const std::string& service);
  void Watch(const std::shared_ptr<AsyncCall>& call, const std::string& service);

  void SetServing(bool serving);
  // Says "not serving" and ends every watch, now and from now on.
  void Drain();

 private:
  void Publish(AsyncCall& call, const std::string& service) ABSL_EXCLUSIVE_LOCKS_REQUIRED(mutex_);

  absl::Mutex mutex_;
  bool serving_ ABSL_GUARDED_BY(mutex_) = true;
  bool draining_ ABSL_GUARDED_BY(mutex_) = false;
  std::map<AsyncCall*, std::string> watches_ ABSL_GUARDED_BY(mutex_);  // with the service of each
};

}  // namespace ravine::rpc

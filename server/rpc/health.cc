#include "ravine/rpc/health.h"

#include <google/protobuf/wrappers.pb.h>

namespace ravine::rpc {
namespace {

bool Known(const std::string& service) {
  return service.empty() || service == "ravine.v1.OptimizerService";
}

// On the wire this is a HealthCheckResponse, which gRPC does not ship.
std::shared_ptr<const google::protobuf::Int32Value> StateOf(const std::string& service,
                                                            bool serving) {
  constexpr int kServing = 1;
  constexpr int kNotServing = 2;
  constexpr int kServiceUnknown = 3;
  auto response = std::make_shared<google::protobuf::Int32Value>();
  response->set_value(!Known(service) ? kServiceUnknown : serving ? kServing : kNotServing);
  return response;
}

}  // namespace

void Health::Check(AsyncCall& call, const std::string& service) {
  if (!Known(service)) return call.Finish(absl::NotFoundError("there is no such service"));
  const absl::MutexLock lock(&mutex_);
  call.Finish(absl::OkStatus(), StateOf(service, serving_ && !draining_));
}

void Health::Watch(const std::shared_ptr<AsyncCall>& call, const std::string& service) {
  {
    const absl::MutexLock lock(&mutex_);
    watches_[call.get()] = service;
    Publish(*call, service);
  }
  call->WhenOver([this, watch = call.get()](const absl::Status& /*status*/) {
    const absl::MutexLock lock(&mutex_);
    watches_.erase(watch);
  });
}

void Health::SetServing(bool serving) {
  const absl::MutexLock lock(&mutex_);
  serving_ = serving;
  for (const auto& [call, service] : watches_) {
    if (Known(service)) Publish(*call, service);
  }
}

void Health::Drain() {
  const absl::MutexLock lock(&mutex_);
  draining_ = true;
  for (const auto& [call, service] : watches_) Publish(*call, service);
}

void Health::Publish(AsyncCall& call, const std::string& service) {
  call.Send(StateOf(service, serving_ && !draining_));
  if (draining_) call.Finish(absl::UnavailableError("the server is shutting down"));
}

}  // namespace ravine::rpc

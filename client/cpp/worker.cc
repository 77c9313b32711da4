#include "ravine/client/worker.h"

#include <unistd.h>

#include <array>

#include "ravine/common/encoding.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"

namespace ravine::client {

Worker::Worker(Client client, std::string session, std::string name, bool detect_outages)
    : client_(std::move(client)),
      session_(std::move(session)),
      name_(name.empty() ? DefaultName() : std::move(name)),
      detect_outages_(detect_outages) {}

Worker::~Worker() {
  {
    const absl::MutexLock lock(&mutex_);
    ending_ = true;
  }
  if (keeper_.joinable()) keeper_.join();
  Beat(/*release=*/true);
}

std::string Worker::DefaultName() {
  std::array<char, 128> host{};
  gethostname(host.data(), host.size() - 1);
  return absl::StrCat(ToValidUtf8(host.data()), ":", getpid());
}

void Worker::SetGiven(google::protobuf::Map<std::string, v1::Value> given) {
  const absl::MutexLock lock(&mutex_);
  given_ = std::move(given);
}

v1::AskRequest Worker::MakeAsk(int count, absl::Duration wait) {
  v1::AskRequest request;
  request.set_session(session_);
  request.set_count(count);
  request.set_worker(name_);
  request.set_detect_outages(detect_outages_);
  if (wait > absl::ZeroDuration()) *request.mutable_wait() = ToProto(wait);
  const absl::MutexLock lock(&mutex_);
  *request.mutable_given() = given_;
  return request;
}

absl::StatusOr<v1::AskResponse> Worker::Ask(int count, absl::Duration wait) {
  absl::StatusOr<v1::AskResponse> response = client_.Ask(MakeAsk(count, wait));
  if (response.ok()) Hold(*response);
  return response;
}

absl::StatusOr<v1::TellResponse> Worker::Tell(const std::vector<v1::Result>& results, int ask,
                                              absl::Duration wait) {
  v1::TellRequest request;
  request.set_session(session_);
  request.mutable_results()->Add(results.begin(), results.end());
  if (ask > 0) *request.mutable_next() = MakeAsk(ask, wait);
  RAVINE_ASSIGN_OR_RETURN(v1::TellResponse response, client_.Tell(std::move(request)));
  {
    const absl::MutexLock lock(&mutex_);
    for (const v1::Result& result : results) held_.erase(result.trial_id());
  }
  Hold(response.next());
  return response;
}

absl::StatusOr<bool> Worker::Report(int64_t trial_id, int64_t step, double value) {
  return ReportValues(trial_id, step, {{"", value}});
}

absl::StatusOr<bool> Worker::ReportValues(int64_t trial_id, int64_t step,
                                          const std::map<std::string, double>& values) {
  v1::ReportRequest request;
  request.set_session(session_);
  request.set_trial_id(trial_id);
  request.set_step(step);
  if (values.size() == 1 && values.contains("")) {
    request.set_value(values.at(""));
  } else {
    for (const auto& [name, value] : values)
      *request.add_values() = Named(ToValidUtf8(name), value);
  }
  RAVINE_ASSIGN_OR_RETURN(const v1::ReportResponse response, client_.Report(request));
  return response.stop();
}

void Worker::Hold(const v1::AskResponse& response) {
  if (response.trials().empty()) return;
  const absl::MutexLock lock(&mutex_);
  for (const v1::Trial& trial : response.trials()) held_.insert(trial.id());
  period_ = FromProto(response.lease()) / 3;
  if (!keeper_.joinable()) keeper_ = std::thread([this] { KeepLeases(); });
}

// A failure is not reported: the lease runs out, and the result is still accepted.
void Worker::Beat(bool release) {
  std::vector<int64_t> ids;
  {
    const absl::MutexLock lock(&mutex_);
    ids.assign(held_.begin(), held_.end());
  }
  for (size_t first = 0; first < ids.size(); first += limits::kBatch) {
    v1::HeartbeatRequest request;
    request.set_session(session_);
    request.set_worker(name_);
    request.set_release(release);
    request.mutable_trial_ids()->Add(&ids[first],
                                     ids.data() + std::min(ids.size(), first + limits::kBatch));
    const v1::HeartbeatResponse response =
        client_.Heartbeat(request).value_or(v1::HeartbeatResponse());
    const absl::MutexLock lock(&mutex_);
    for (const int64_t id : response.finished_trial_ids()) held_.erase(id);
  }
}

void Worker::KeepLeases() {
  while (true) {
    {
      const absl::MutexLock lock(&mutex_);
      if (mutex_.AwaitWithTimeout(absl::Condition(&ending_), period_)) return;
    }
    Beat(/*release=*/false);
  }
}

}  // namespace ravine::client

#include "tests/simulation/worker.h"

#include "ravine/common/values.h"

namespace ravine::simulation {
namespace {

using session::Done;
using session::Hub;

constexpr absl::Duration kTimeout = absl::Seconds(2);
constexpr absl::Duration kWait = absl::Seconds(5);
constexpr absl::Duration kAskTimeout = absl::Seconds(20);

}  // namespace

Worker::Worker(World& world, Cluster& cluster, Oracle& oracle, std::string name)
    : world_(world), cluster_(cluster), oracle_(oracle), name_(std::move(name)) {
  v1::CreateSessionRequest request;
  request.set_file(oracle_.file());
  cluster_.Send<v1::CreateSessionRequest, v1::CreateSessionResponse>(
      {Uncancelled(&Hub::CreateSession), request, kAskTimeout, [this] { return alive_; },
       [this](const absl::Status& status, const auto& /*response*/, absl::Time /*sent*/) {
         const bool revised = oracle_.changing() && absl::IsAlreadyExists(status);
         world_.Require(status.ok() || revised, name_, " cannot join: ", status.ToString());
         Ask();
       }});
  KeepLeases();
}

template <typename Request, typename Response, typename Handler, typename Then>
void Worker::Call(Request request, absl::Duration timeout, Handler handler, const Then& then) {
  request.set_session(oracle_.name());
  cluster_.Send<Request, Response>(
      {handler, request, timeout, [this] { return alive_; },
       [=, this](const absl::Status& status, const Response& response, absl::Time sent) {
         world_.Require(status.ok(), name_, " got ", status.ToString());
         if (status.ok()) then(response, sent);
       }});
}

// Locks and claims of a replica that has failed take some seconds to run out.
bool Worker::Prompt(absl::Time sent) const {
  return sent > world_.disturbed_until + absl::Seconds(11);
}

v1::AskRequest Worker::NewAsk() {
  v1::AskRequest request;
  request.set_count(world_.Chance(0.8) ? 1 : 3);
  request.set_natural_batch(world_.Chance(0.2));
  request.set_fetch_ahead(world_.Chance(0.2));
  request.set_request_id(absl::StrCat(name_, "/", ++requests_));
  request.set_worker(name_);
  request.set_detect_outages(oracle_.changing());
  if (oracle_.situated()) (*request.mutable_given())["load"] = IntegerValue(world_.random.Below(3));
  if (world_.Chance(0.7)) *request.mutable_wait() = ToProto(kWait);
  return request;
}

void Worker::Ask() {
  const v1::AskRequest request = NewAsk();
  Call<v1::AskRequest, v1::AskResponse>(
      request, kAskTimeout,
      [](Hub& hub, const auto& asked, auto& response, Done done) {
        hub.Ask(asked, response, std::move(done));
      },
      [=, this](const v1::AskResponse& response, absl::Time sent) {
        Take(request, response, sent);
      });
}

void Worker::Take(const v1::AskRequest& request, const v1::AskResponse& response, absl::Time sent) {
  world_.Log(name_, " gets kind ", response.kind(), " with ", response.trials_size());
  oracle_.SeeAsk(request, response, Prompt(sent));
  if (response.kind() == v1::AskResponse::KIND_OUTAGE)
    oracle_.SeeOutage(name_, std::exchange(broken_, false));
  const double usual = world_.hectic ? 0.3 : 3;  // seconds for an evaluation, at most
  trials_.assign(response.trials().begin(), response.trials().end());
  for (const v1::Trial& trial : trials_) oracle_.held.emplace(trial.id(), name_);
  if (trials_.empty())
    return world_.After(response.has_finish() ? absl::Seconds(15) : absl::Seconds(1),
                        [this] { Ask(); });
  world_.After(world_.Between(0.001, world_.Chance(0.2) && !world_.hectic ? 40 : usual),
               [this] { world_.Chance(0.3) ? Report() : Tell(false); });
}

void Worker::Report() {
  if (!alive_) return;
  v1::ReportRequest request;
  request.set_trial_id(trials_[0].id());
  request.set_value(Evaluate(trials_[0]));
  Call<v1::ReportRequest, v1::ReportResponse>(
      request, kTimeout, Uncancelled(&Hub::Report),
      [this](const v1::ReportResponse& response, absl::Time /*sent*/) { Tell(response.stop()); });
}

void Worker::Tell(bool pruned) {
  v1::TellRequest request;
  for (const v1::Trial& trial : trials_) {
    v1::Result& result = *request.add_results();
    result.set_trial_id(trial.id());
    if (broken_) {
      result.set_state(v1::TRIAL_STATE_FAILED);
      continue;
    }
    result.set_state(pruned && trial.id() == trials_[0].id() ? v1::TRIAL_STATE_PRUNED
                                                             : v1::TRIAL_STATE_COMPLETE);
    result.add_values()->set_value(Evaluate(trial));
    if (!trial.checkpoint().empty()) *result.add_values() = Named("epochs", oracle_.Train(trial));
  }
  if (world_.Chance(0.5)) *request.mutable_next() = NewAsk();
  Call<v1::TellRequest, v1::TellResponse>(
      request, request.has_next() ? kAskTimeout : kTimeout,
      [](Hub& hub, const auto& told, auto& response, Done done) {
        hub.Tell(told, response, std::move(done));
      },
      [=, this](const v1::TellResponse& response, absl::Time sent) {
        world_.Log(name_, " has told ", request.results(0).trial_id());
        oracle_.SeeTell(request, response);
        LetGo();
        request.has_next() ? Take(request.next(), response.next(), sent) : Ask();
      });
}

void Worker::Beat(bool release) {
  v1::HeartbeatRequest request;
  request.set_worker(name_);
  request.set_release(release);
  for (const v1::Trial& trial : trials_) request.add_trial_ids(trial.id());
  Call<v1::HeartbeatRequest, v1::HeartbeatResponse>(
      request, kTimeout, Uncancelled(&Hub::Heartbeat),
      [this](const v1::HeartbeatResponse& /*response*/, absl::Time sent) {
        world_.Require(!Prompt(sent) || world_.now() - sent < absl::Milliseconds(600),
                       "a heartbeat of ", name_, " had to wait");
      });
}

void Worker::KeepLeases() {
  if (!alive_ || world_.over) return;
  if (!trials_.empty()) Beat(/*release=*/false);
  world_.After(kLease / 3, [this] { KeepLeases(); });
}

void Worker::LetGo() {
  for (const v1::Trial& trial : std::exchange(trials_, {})) oracle_.held.erase({trial.id(), name_});
}

void Worker::Die(bool kindly) {
  world_.Log(name_, kindly ? " leaves" : " dies");
  if (kindly && !trials_.empty()) Beat(/*release=*/true);
  alive_ = false;
  LetGo();
}

}  // namespace ravine::simulation

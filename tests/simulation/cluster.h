#pragma once

#include <list>
#include <memory>
#include <vector>

#include "tests/simulation/replica.h"

namespace ravine::simulation {

// One of the hub's methods, for a caller whose going the server does not notice.
template <typename Request, typename Response, typename... More>
auto Uncancelled(void (session::Hub::*method)(const Request&, Response&, session::Done, More...)) {
  return [method](session::Hub& hub, const auto& request, auto& response, session::Done done) {
    (hub.*method)(request, response, std::move(done), More()...);
  };
}

// The servers, what befalls them, and the network in front of them.
class Cluster {
 public:
  Cluster(World& world, Database& database, int replicas);

  // Brings about one fault of a server or the store.
  void Strike();

  // As a client's call: retried with the same request, from replica to replica, until there is an
  // answer that is no UNAVAILABLE or `wanted` turns false. Messages are lost, late or doubled.
  template <typename Request, typename Response>
  struct Call {
    using Handler = std::function<void(session::Hub&, const Request&, Response&, session::Done)>;

    Handler handler;
    Request request;
    absl::Duration timeout;
    std::function<bool()> wanted;
    // `sent` is when the attempt that was answered began.
    std::function<void(const absl::Status&, const Response&, absl::Time sent)> then;
    int replica = 0;
    int attempt = 0;
  };
  template <typename Request, typename Response>
  void Send(Call<Request, Response> call) {
    call.replica = static_cast<int>(world_.random.Below(std::ssize(current_)));
    Attempt(std::make_shared<Call<Request, Response>>(std::move(call)));
  }

 private:
  static constexpr int kRoomForAll = 10;

  void Start(int index);
  void Restart(int index, absl::Duration delay);

  template <typename Request, typename Response>
  void Attempt(const std::shared_ptr<Call<Request, Response>>& call) {
    if (world_.over || !call->wanted()) return;
    const int attempt = ++call->attempt;
    const auto retry = [this, call, attempt] {
      if (call->attempt != attempt) return;
      call->attempt = -attempt;
      world_.After(world_.Between(0.02, 0.3), [this, call, attempt] {
        call->attempt = attempt;
        ++call->replica;
        Attempt(call);
      });
    };
    world_.After(call->timeout, retry);
    const auto answer = [this, call, attempt, retry, sent = world_.now()](
                            const absl::Status& status, const Response& response) {
      if (call->attempt != attempt || world_.over || !call->wanted()) return;
      if (absl::IsUnavailable(status)) return retry();
      call->attempt = 0;
      call->then(status, response, sent);
    };
    // Only a first attempt is lost, or a worker could lose its lease through no fault of the
    // server.
    const bool lossy = world_.stormy && attempt == 1;
    if (lossy && world_.Chance(0.02)) return;
    Reach(call, lossy && world_.Chance(0.03) ? Answer<Response>() : answer,
          world_.Between(1e-4, 0.02));
    if (lossy && world_.Chance(0.02)) {
      world_.Disturb(absl::Seconds(3));
      Reach(call, Answer<Response>(), world_.Between(1e-3, 3));
    }
  }

  template <typename Response>
  using Answer = std::function<void(const absl::Status&, const Response&)>;

  template <typename Request, typename Response>
  void Reach(const std::shared_ptr<Call<Request, Response>>& call, const Answer<Response>& answer,
             absl::Duration delay) {
    Replica& replica = *current_[call->replica % current_.size()];
    const auto response = std::make_shared<Response>();
    const auto done = [this, &replica, call, response, answer](const absl::Status& status) {
      if (answer && (replica.alive() || absl::IsUnavailable(status)))
        world_.After(world_.Between(1e-4, 0.02), [=] { answer(status, *response); });
    };
    if (!replica.listening()) return done(absl::UnavailableError("refused"));
    replica.Deliver(delay, [&replica, call, response, done] {
      replica.listening() ? call->handler(replica.hub(), call->request, *response, done)
                          : done(absl::UnavailableError("refused"));
    });
  }

  World& world_;
  Database& database_;
  const int open_sessions_ = world_.hectic || world_.Chance(0.3) ? 2 : kRoomForAll;
  std::list<Replica> lives_;
  std::vector<Replica*> current_;
};

}  // namespace ravine::simulation

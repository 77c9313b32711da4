#pragma once

#include <memory>

#include "ravine/session/hosting/hub.h"
#include "tests/simulation/database.h"

namespace ravine::simulation {

// One life of a server: the real Hub, on a simulated executor with a clock of its own.
class Replica final : public session::Executor {
 public:
  Replica(World& world, Database& database) : world_(world), store_(database.Connect(process_)) {}

  void Start(int open_sessions);
  // As SIGTERM, SIGKILL and SIGSTOP.
  void Stop();
  void Kill() { process_->alive = false; }
  void Freeze(absl::Duration length) { process_->frozen_until = world_.now() + length; }

  bool alive() const { return process_->alive; }
  bool listening() const { return alive() && hub_ != nullptr && !stopping_; }
  session::Hub& hub() { return *hub_; }
  // Runs `task` once the process is not frozen, unless it is dead.
  void Deliver(absl::Duration delay, Task task);

  void Post(Lane lane, Task task) override;
  void Defer(Lane lane, Task task) override { Post(lane, std::move(task)); }
  void PostAfter(absl::Duration delay, Task task) override {
    Deliver(delay / rate_, std::move(task));
  }
  absl::Time Now() override;

 private:
  World& world_;
  const std::shared_ptr<Process> process_ = std::make_shared<Process>();
  const std::unique_ptr<storage::Store> store_;
  std::unique_ptr<session::Hub> hub_;
  bool stopping_ = false;
  const absl::Time origin_ = absl::UnixEpoch() + world_.Between(1, 1e9);
  const double rate_ = world_.random.Uniform(0.999, 1.001);
  const double slowest_model_ = world_.Chance(0.5) ? 0.002 : 1.5;  // seconds
};

}  // namespace ravine::simulation

#include "tests/simulation/replica.h"

namespace ravine::simulation {
namespace {

thread_local bool in_model = false;

}  // namespace

void Replica::Start(int open_sessions) {
  hub_ = std::make_unique<session::Hub>(
      *store_, *this, session::HubOptions{.open_sessions = open_sessions, .random = [this] {
                                            return world_.random.Bits();
                                          }});
}

void Replica::Stop() {
  if (!listening()) return Kill();
  stopping_ = true;
  hub_->Drain();
  Deliver(absl::Milliseconds(100),
          [this] { hub_->Close([this](const absl::Status& /*status*/) { Kill(); }); });
  world_.After(absl::Seconds(15), [this] { Kill(); });
}

void Replica::Deliver(absl::Duration delay, Task task) {
  world_.After(delay, [this, task = std::move(task)] {
    if (!alive() || world_.over) return;
    if (process_->frozen_until <= world_.now()) return task();
    Deliver(process_->frozen_until - world_.now() + world_.Between(1e-6, 1e-3), task);
  });
}

void Replica::Post(Lane lane, Task task) {
  Deliver(world_.Between(1e-6, 1e-3), [lane, task = std::move(task)] {
    in_model = lane == Lane::kModel;
    task();
    in_model = false;
  });
}

// A model reads the clock around each piece of its work, so that is where its time passes.
absl::Time Replica::Now() {
  if (in_model && world_.Chance(0.2)) world_.Sleep(world_.Between(1e-4, slowest_model_));
  return origin_ + rate_ * world_.elapsed();
}

}  // namespace ravine::simulation

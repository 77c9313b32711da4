#include "tests/simulation/cluster.h"

namespace ravine::simulation {

Cluster::Cluster(World& world, Database& database, int replicas)
    : world_(world), database_(database), current_(replicas) {
  for (int index = 0; index < replicas; ++index) Start(index);
}

void Cluster::Start(int index) {
  Replica* const replica = current_[index] = &lives_.emplace_back(world_, database_);
  replica->Deliver(absl::ZeroDuration(), [this, replica] { replica->Start(open_sessions_); });
}

void Cluster::Restart(int index, absl::Duration delay) {
  world_.Disturb(delay);
  world_.After(delay, [this, index, last = current_[index]] {
    if (world_.over || current_[index] != last) return;
    last->alive() ? Restart(index, absl::Milliseconds(100)) : Start(index);
  });
}

void Cluster::Strike() {
  const auto index = static_cast<int>(world_.random.Below(std::ssize(current_)));
  Replica& replica = *current_[index];
  const absl::Duration length = world_.Between(0.05, 40);  // up to several leases
  const auto say = [&](const char* fault) {
    world_.Log(fault, ", replica ", index, ", ", absl::FormatDuration(length));
  };
  world_.Disturb(length);
  switch (world_.random.Below(7)) {
    case 0:
      say("kill");
      replica.Kill();
      return Restart(index, length);
    case 1:
      say("stop");
      replica.Stop();
      return Restart(index, length);
    case 2:
      say("freeze");
      return replica.Freeze(length);
    case 3:
      say("outage");
      return database_.GoAway(length);
    case 4:
      say("slow writes");
      database_.slow_until = world_.now() + length;
      return;
    case 5:
      say("failing writes");
      database_.flaky_until = world_.now() + length;
      return;
    default:
      database_.clock_error += world_.Between(0.05, 1e5) * (world_.Chance(0.5) ? 1 : -1);
      world_.Log("the store's clock is off by ", absl::FormatDuration(database_.clock_error));
  }
}

}  // namespace ravine::simulation

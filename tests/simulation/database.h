#pragma once

#include <deque>
#include <map>
#include <memory>

#include "ravine/common/files.h"
#include "ravine/storage/store.h"
#include "tests/simulation/world.h"

namespace ravine::simulation {

// A server's process, as the database sees it.
struct Process {
  bool alive = true;
  absl::Time frozen_until = absl::InfinitePast();
  storage::Store::Listener listener;
};

// A real SQLite store behind faults. As a shared store, it also has PostgreSQL's locks, with their
// time-outs, and its notices.
class Database {
 public:
  Database(World& world, bool shared);

  std::unique_ptr<storage::Store> Connect(std::shared_ptr<Process> process);
  storage::Store& real() { return *real_; }
  // Nothing answers for this long, and all locks and notices are lost.
  void GoAway(absl::Duration length);

  std::function<void(const storage::Change&)> on_write;  // for each that is accepted
  absl::Duration clock_error;
  absl::Time slow_until = absl::InfinitePast();  // writes take seconds
  absl::Time flaky_until =
      absl::InfinitePast();  // writes fail, having landed or not, or land later
  // The fault to show that the simulation can fail: a writer does not hear that it was refused, and
  // its next change lands on top of another's.
  bool hide_refusals = false;

 private:
  class Connection;
  struct Holder {
    std::shared_ptr<Process> process;
    absl::Time since = absl::InfiniteFuture();
  };
  class Lock;

  std::vector<bool> Write(std::span<const storage::Change* const> changes, const Process* writer);
  void Notify(const std::optional<std::string>& name, const Process* writer);
  void Deliver(const std::shared_ptr<Process>& process, const std::optional<std::string>& name);

  World& world_;
  const bool shared_;
  const TemporaryFolder folder_ = TemporaryFolder::Create().value();
  std::unique_ptr<storage::Store> real_;
  absl::Time away_until_ = absl::InfinitePast();
  std::vector<std::shared_ptr<Process>> processes_;
  std::map<storage::SessionKey, std::string> names_;
  std::map<storage::SessionKey, std::deque<std::shared_ptr<Holder>>> locks_;  // the first has it
};

}  // namespace ravine::simulation

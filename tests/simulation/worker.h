#pragma once

#include <memory>
#include <string>
#include <vector>

#include "tests/simulation/cluster.h"
#include "tests/simulation/oracle.h"

namespace ravine::simulation {

inline constexpr absl::Duration kLease = absl::Seconds(12);

// A worker as docs/workers.md describes one. It stays on when its session is finished, since the
// budget may be raised.
class Worker {
 public:
  Worker(World& world, Cluster& cluster, Oracle& oracle, std::string name);

  Oracle& oracle() const { return oracle_; }
  bool alive() const { return alive_; }
  // Every evaluation fails, until it is told of the outage.
  void Break() { broken_ = true; }
  // With `kindly`, it hands its trials back.
  void Die(bool kindly);

 private:
  template <typename Request, typename Response, typename Handler, typename Then>
  void Call(Request request, absl::Duration timeout, Handler handler, const Then& then);
  bool Prompt(absl::Time sent) const;

  v1::AskRequest NewAsk();
  void Ask();
  void Take(const v1::AskRequest& request, const v1::AskResponse& response, absl::Time sent);
  void Report();
  void Tell(bool pruned);
  void Beat(bool release);
  void KeepLeases();
  void LetGo();

  World& world_;
  Cluster& cluster_;
  Oracle& oracle_;
  const std::string name_;
  bool alive_ = true;
  bool broken_ = false;
  int requests_ = 0;
  std::vector<v1::Trial> trials_;
};

}  // namespace ravine::simulation

#pragma once

#include <vector>

#include "ravine/engine/optimizer.h"
#include "ravine/engine/surrogate/paired_test.h"
#include "ravine/engine/surrogate/standings.h"

namespace ravine::engine {

// All that is known in a session with instances: the race, and the tests of its winners. It follows
// from the observations, so the search and the recommendation each keep one and agree.
class RaceRecord {
 public:
  RaceRecord(Instances instances, const RunSettings& settings);
  RaceRecord(const RaceRecord&) = delete;
  RaceRecord& operator=(const RaceRecord&) = delete;

  // These take points of the whole space. A run of a test must be announced or added in the order
  // of its id, and may then be added at any time.
  void Announce(const Observation& run);
  // Returns the entry that it is for, or -1 if it is no part of the race.
  int Add(const Observation& run);

  const Instances& instances() const { return instances_; }
  Scoreboard& board() { return board_; }
  const Scoreboard& board() const { return board_; }
  Standings& standings() { return standings_; }
  const Standings& standings() const { return standings_; }
  int start() const { return board_.Find(instances_.start()); }  // its entry, or -1
  // Whether this entry fails where another works. -1 does not.
  bool IsOut(int entry) const {
    return entry >= 0 && standings_[entry].rank == Standing::Class::kFails;
  }

  const std::vector<PairedTest>& tests() const { return tests_; }  // the latest last
  // Whether there are instances that the search has never seen.
  bool holds_out() const { return !unseen_.empty(); }
  // Where a test runs: on those, or else on the search's own.
  const std::vector<int>& pool() const { return holds_out() ? unseen_ : instances_.tuning(); }

  void Serialize(Archive& archive);

 private:
  PairedTest* TestOf(const Observation& run);

  const Instances instances_;
  Scoreboard board_;
  Standings standings_;
  std::vector<int> unseen_;  // rising
  std::vector<PairedTest> tests_;
};

}  // namespace ravine::engine

#pragma once

#include <map>
#include <optional>
#include <vector>

#include "ravine/engine/numerics/random.h"
#include "ravine/engine/surrogate/scoreboard.h"

namespace ravine::engine {

struct Comparison;

// One setting's runs on one instance.
struct Tally {
  void Add(const Score& score, double cap);
  int runs() const { return static_cast<int>(scores.size()) + failures + out; }
  void Serialize(Archive& archive) { archive(scores, failures, out, capped); }

  std::vector<Score> scores;
  int failures = 0;
  int out = 0;
  bool capped = false;
};

// A test of one setting after it was chosen. It runs in pairs with the start, each pair on one
// instance, so neither the luck that won the race nor the instances' difficulty can bias it.
struct PairedTest {
  struct Pair {
    void Serialize(Archive& archive) { archive(winner, start); }
    Tally winner;
    Tally start;
  };

  // Announces a run of the winner, or with Purpose::kBaseline of the start.
  void Begin(int instance, Purpose purpose) { ++TallyOf(instance, purpose).out; }
  Tally& TallyOf(int instance, Purpose purpose);
  // The next run: the other half of a pair, or the first of one on the instance of `pool` that has
  // had the fewest. There is none once each has had `passes`.
  std::optional<std::pair<int, Purpose>> Next(std::span<const int> pool, int passes, bool paired,
                                              Random& random) const;

  int runs() const;
  // The instances on which the winner has a value, and the start has had its run if there is one.
  int Complete(const Instances& instances) const;
  // With `held_out`, the instances are a sample of those to come. Without, they are all that there
  // are, and only the scatter between runs is in doubt. `race` may show that scatter too, or be
  // null. There is none if no pair is complete, and it has no start if that gave no value.
  std::optional<Comparison> Compare(const Instances& instances, bool held_out,
                                    const Scoreboard* race) const;

  void Serialize(Archive& archive) { archive(winner, id, pairs); }

  std::vector<double> winner;
  TrialId id = 0;             // of its first trial
  std::map<int, Pair> pairs;  // by instance
};

}  // namespace ravine::engine

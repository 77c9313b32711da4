#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "ravine/engine/options.h"

namespace ravine::session {

class PrunerNote;
class Snapshot;

struct PrunerOptions {
  enum class Rule { kNone, kMedian, kSuccessiveHalving };

  static absl::StatusOr<PrunerOptions> Parse(const std::string& name,
                                             const engine::OptionValues& given);

  Rule rule = Rule::kNone;
  int min_step = 0;
  int min_trials = 5;  // for the median
  int reduction = 3;   // η, for successive halving
};

// Decides from intermediate values which trials to stop. The median rule stops one that is in the
// worse half at a step. Asynchronous successive halving (Li et al. 2020) looks only at the steps
// min_step · ηᵏ, and lets the best 1/η go on. Only the latest values at each step are kept.
class Pruner {
 public:
  static constexpr int64_t kNoStep = -1;

  explicit Pruner(const PrunerOptions& options) : options_(options) {}

  // Remembers the value, and returns whether its trial should stop.
  bool Report(const PrunerNote& note);

  void Save(Snapshot& snapshot) const;
  void Restore(const Snapshot& snapshot);

 private:
  std::optional<int64_t> RungReached(int64_t previous_step, int64_t step) const;

  PrunerOptions options_;
  std::map<int64_t, std::deque<double>> losses_;
};

}  // namespace ravine::session

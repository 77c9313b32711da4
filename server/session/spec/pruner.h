#pragma once

#include <cstdint>
#include <deque>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/engine/options.h"

namespace ravine::session {

class CurveEnd;
class PrunerNote;
class Snapshot;

struct PrunerOptions {
  enum class Rule { kNone, kMedian, kSuccessiveHalving, kAuto };

  static absl::StatusOr<PrunerOptions> Parse(const std::string& name,
                                             const engine::OptionValues& given);

  Rule rule = Rule::kNone;
  int min_step = 0;
  int min_trials = 5;  // for the median
  int reduction = 3;   // η, for successive halving
  // The session has constraints, so a trial that is still running may turn out to be no rival.
  bool constrained = false;
};

// Decides from intermediate values which trials to stop. The median rule stops one that is in the
// worse half at a step. Asynchronous successive halving (Li et al. 2020) looks only at the steps
// min_step · ηᵏ, and lets the best 1/η go on. A step at which trials are compared is a rung. The
// automatic rule halves on the rungs of the search's own model of the curves, and only on those
// that have foretold later ones. Only the latest values at each rung are kept, and only of trials
// that could be the answer.
class Pruner {
 public:
  static constexpr int64_t kNoStep = -1;

  explicit Pruner(const PrunerOptions& options) : options_(options) {}

  // Whether a trial that reports this should stop.
  bool ShouldStop(const PrunerNote& note) const;
  void Remember(const PrunerNote& note);
  void Remember(const CurveEnd& end);

  void Save(Snapshot& snapshot) const;
  void Restore(const Snapshot& snapshot);

 private:
  enum class Standing { kComplete, kRunning, kPruned };  // as stored in a Rung
  struct Entry {
    double loss;
    int64_t trial_id;
    Standing standing;
    std::vector<double> others;  // the losses in later objectives
  };

  std::optional<int64_t> RungReached(const PrunerNote& note) const;
  bool WorthJudging(int64_t rung) const;
  // Which of the rivals stand ahead of the note.
  static std::vector<bool> Ahead(const std::vector<const Entry*>& rivals, const PrunerNote& note);

  PrunerOptions options_;
  std::map<int64_t, std::deque<Entry>> rungs_;
  int64_t longest_ = 0;  // the last step of a complete trial
};

}  // namespace ravine::session

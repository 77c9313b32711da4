#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ravine/engine/allowance.h"
#include "ravine/engine/archive.h"
#include "ravine/engine/batch.h"
#include "ravine/engine/observation.h"
#include "ravine/engine/outcome.h"
#include "ravine/engine/space.h"

namespace ravine::engine {

// How a search is run, whatever its space.
struct RunSettings {
  int objectives = 1;
  int constraints = 0;
  int64_t budget = 0;  // evaluations expected, or 0 if unknown; the caller enforces it
  uint64_t seed = 0;
  // Wait for outstanding results instead of proposing around them. The points then do not depend on
  // the order of results or on how many are asked for at once.
  bool strict = false;
  // In a finite space, evaluate a point again when the algorithm returns to it. Suits noise.
  bool allow_repeats = false;
  // Measurements vary from run to run. The last part of the budget then goes on repeats: of the
  // contenders, and finally of the winner and the start. See Batch::purpose.
  bool noisy = false;
  // Stop after this many results without progress, or 0 not to.
  int64_t stall = 0;
  // In a noisy run, stop once fresh measurements show a mean this low. In another, one result that
  // low is enough, and the caller can see that for itself.
  std::optional<double> target;
  // For an algorithm that chooses what to run. CreateOptimizer sets it.
  int64_t memory_limit = INT64_MAX;
  // Look for a setting with few changes from the start, and round numbers. This share of the gain
  // may be given up for that. It needs a start and one objective.
  std::optional<double> simplify;
  // For an algorithm that chooses what to run: most results will be from a low fidelity.
  // CreateOptimizer sets it.
  bool screening = false;
  // With instances: the objective is an effort, and a run that reaches this counts as this much.
  double cap = INFINITY;
  // Each result is an estimate over instances. CreateOptimizer sets it for the method of a race.
  bool over_instances = false;
};

class Transfer;

struct Problem {
  Space space;
  RunSettings settings;
  // Earlier results to start from, if there are any. Its space has no fidelity or instances.
  std::shared_ptr<const Transfer> transfer;
};

// Why an optimiser will propose nothing more.
struct Stop {
  // kSpent: nothing more can finish within the Allowance. A result or a new one may undo that.
  enum class Cause { kExhausted, kConverged, kDiverged, kStalled, kTarget, kDecided, kSpent };

  void Serialize(Archive& archive) { archive(cause, message); }

  Cause cause = Cause::kConverged;
  std::string message;
};

// A look inside a search, for people.
struct Insight {
  std::string method;  // what is running now, where an algorithm chooses among others
  std::string reason;  // why that
  std::vector<std::pair<std::string, double>> state;      // such as {"step_size", 0.3}
  std::vector<std::pair<std::string, int64_t>> spending;  // evaluations by activity

  // The rest is filled only on request, since it grows with the dimension.
  std::vector<double> spread;                   // the model's standard deviation per variable
  std::vector<std::vector<double>> directions;  // its longest axes as unit vectors, longest first
  std::vector<std::vector<int>> groups;         // variables found to interact
  std::vector<int> separable;
  std::vector<int> idle;  // variables found not to matter

  std::vector<double> trust;  // in each source of Problem::transfer; this is always filled
};

// The one interface of all algorithms. The caller owns the loop. The same seed and the same calls
// give the same points. Not thread-safe.
class Optimizer {
 public:
  virtual ~Optimizer() = default;

  // Appends up to `count` points to `batch`, whose ids must be higher than any used before. None
  // means that results must come in first, unless Finished(). A slow method may give just a few.
  // Asking for 0 only brings Finished() up to date.
  virtual void Ask(int count, Batch& batch) = 0;

  // How many points it would like evaluated before it learns again, such as the rest of a
  // generation. Asking for more keeps workers busy, but gets less out of each evaluation.
  virtual int NaturalBatch() const { return 1; }

  // After an Ask that gave points: how many of the next are settled, whatever results come first.
  // A lone worker can fetch those at once, and its run is the same as one at a time.
  virtual int Lookahead() const { return 0; }
  static constexpr int kEndless = INT32_MAX;

  // Takes a result, in any order. An id that is not awaited, or no longer, is ignored.
  virtual void Tell(TrialId id, const Outcome& outcome) = 0;

  // Takes the result of a point that it did not propose, and uses it if it can.
  virtual void Observe(std::span<const double> /*point*/, const Outcome& /*outcome*/) {}

  // The same with all that is known about the result, such as that it was imported.
  virtual void Learn(const Observation& observation) {
    Observe(observation.setting, observation.outcome);
  }

  // Announces such a point ahead of its result, so that it is not proposed as well.
  virtual void Reserve(std::span<const double> /*point*/) {}

  // Takes back a result that it was given for this point, if it can. A method that has already
  // moved on by it cannot.
  virtual void Retract(std::span<const double> /*point*/, const Outcome& /*outcome*/) {}

  // Takes a result that is from a higher fidelity than it is used to, or from more instances, in
  // place of any partial one for that setting or any with an error. A method that cannot weigh the
  // two against each other ignores it.
  virtual void Amend(const Observation& /*observation*/) {}

  // Announces a new total for RunSettings::budget.
  virtual void SetBudget(int64_t /*budget*/) {}

  // Says how many more points will be asked for, where the budget does not tell, as when other
  // points take a share. Only a run with repeats or a fidelity plans by it.
  virtual void SetRemaining(int64_t /*evaluations*/) {}

  // Says what may still be spent. Under a limit on cost or time, call it before each Ask, and give
  // each outcome its cost.
  virtual void SetAllowance(const Allowance& /*allowance*/) {}

  // What an evaluation of this point from scratch is expected to cost, or of an ordinary point if
  // it is empty. It is 0 if that is not known.
  virtual double ExpectedCost(std::span<const double> /*point*/) { return 0; }

  // The share of a portfolio's evaluations that it deserves before any gain shows, by what it has
  // found out. 1 means that it is only probing, and cannot be judged yet.
  virtual double DeservedShare() const { return 0; }

  // Up to date after an Ask that gave no point.
  virtual std::optional<Stop> Finished() const { return std::nullopt; }

  // Cheap without `model`. Never changes the search.
  virtual Insight Describe(bool /*model*/) const { return {}; }

  // Everything that changes after construction, the random generator included.
  virtual void Serialize(Archive& archive) = 0;
};

// The optimiser's state, with the versions of its parts and a checksum.
std::string Save(Optimizer& optimizer);

// `optimizer` must be newly created, from the same problem and options as the saved one. After an
// error (DATA_LOSS) it must be thrown away.
absl::Status Restore(std::string_view saved, Optimizer& optimizer);

// Whether Restore failed on a state that is undamaged, but not one that this optimiser reads.
bool IsOutdated(const absl::Status& status);

}  // namespace ravine::engine

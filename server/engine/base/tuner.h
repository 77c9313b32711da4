#pragma once

#include <map>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "ravine/engine/base/results.h"
#include "ravine/engine/numerics/sobol.h"
#include "ravine/engine/optimizer.h"

namespace ravine::engine {

class GaussianProcess;

// The book-keeping of the methods that suggest one point at a time from all that is known: a Sobol
// opening, the pending points, and a history that never outgrows `capacity`. In strict mode only
// one point is out at a time.
class Tuner : public Optimizer {
 public:
  void Ask(int count, Batch& batch) final;
  void Tell(TrialId id, const Outcome& outcome) final;
  void Observe(std::span<const double> point, const Outcome& outcome) final;
  void Learn(const Observation& observation) final;
  void Reserve(std::span<const double> point) final;
  void Retract(std::span<const double> point, const Outcome& outcome) final;
  void Amend(const Observation& observation) final;
  void SetAllowance(const Allowance& allowance) final { prices_ = allowance.prices; }
  int NaturalBatch() const override { return 1; }
  void SetBudget(int64_t budget) final { budget_ = budget; }
  Insight Describe(bool model) const override;
  void Serialize(Archive& archive) final;

 protected:
  struct Shape {
    int opening;               // points before the first Suggest
    int capacity;              // observations kept
    double best_share;         // of those kept for being good; the rest are the latest
    int most_per_ask;          // bounds the time of one Ask
    double opening_width = 1;  // of each range, around the start
  };

  Tuner(const Problem& problem, const Shape& shape);

  // Called with at least two observations. The result must have been through Cube::Snap.
  virtual Unit Suggest() = 0;
  virtual void SerializeModel(Archive& /*archive*/) {}

  // The next point of the opening.
  Unit Opening();
  // Indices into observations(), best first. Noisy constraints count by their believed means.
  const std::vector<int>& Ranking();
  // For a method that has models of its own: what it believes of each observation, to rank them by.
  void RankBy(const std::vector<Outcome>& believed);
  // Whether it is pending, or has a result and may not be repeated.
  bool Taken(const Unit& unit) const;

  const Cube& cube() const { return cube_; }
  const RunSettings& settings() const { return settings_; }
  // Oldest first. During Suggest, those that are unfinished have estimates of their results.
  const std::vector<Result>& observations() const {
    return estimated_.empty() ? observations_ : estimated_;
  }
  Prices* prices() const { return prices_; }  // null unless cost matters
  const std::map<TrialId, Unit>& pending() const { return pending_; }
  int64_t results() const { return results_; }  // so far, forgotten ones included
  int64_t proposed() const { return proposed_; }
  int64_t budget() const { return budget_; }
  Random& random() { return random_; }

 private:
  int64_t Reserved() const;
  Unit CheapOpening(const GaussianProcess& costs);
  void Narrow(Unit& unit);
  void EstimateUnfinished();
  void NoteChange();
  void Remember(Unit unit, const Outcome& outcome, Source source = Source::kMeasured);
  void Forget();
  void DropRefutedImports();

  const Cube cube_;
  const RunSettings settings_;
  const Shape shape_;
  const SobolSequence sobol_;
  Random random_;
  int64_t budget_;
  int64_t proposed_ = 0;
  int64_t results_ = 0;
  std::vector<Result> observations_;
  std::map<TrialId, Unit> pending_;  // reserved points have negative keys
  // Derived from the above.
  absl::flat_hash_set<uint64_t> known_;
  std::vector<int> ranking_;
  std::vector<Result> estimated_;  // empty if no result is unfinished
  Prices* prices_ = nullptr;       // during an Ask
};

}  // namespace ravine::engine

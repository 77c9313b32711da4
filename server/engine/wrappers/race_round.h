#pragma once

#include <optional>

#include "ravine/engine/surrogate/race_record.h"

namespace ravine::engine {

// A round of a race over instances, and the shares of it that come after the race. All are in runs.
struct RaceRound {
  // The race's own part is over at 1.
  double Progress() const { return 1 - (left - test - paring) / length; }

  double length = INFINITY;
  double left = INFINITY;
  double paring = 0;
  double test = 0;
  bool counted = true;  // it ends by a number of trials, all of which must then be made
};

// Works out the present round from the limits on trials and on cost.
class RacePace {
 public:
  explicit RacePace(const RunSettings& settings)
      : settings_(settings), budget_(settings.budget), left_(budget_ > 0 ? budget_ : kNoEnd) {}

  // These are as for an Optimizer.
  void SetBudget(int64_t budget);
  void SetRemaining(int64_t evaluations) { left_ = evaluations; }
  void SetAllowance(const Allowance& allowance) { allowance_ = allowance; }

  // For a run that the race has proposed, or else one that it only hears of.
  void CountRun(bool proposed);
  void CountCost(double cost) { costs_.Add(cost); }
  int64_t runs() const { return runs_; }

  // `out` runs of the race's own have no result yet, and `reserved` of others.
  RaceRound Round(const RaceRecord& record, int64_t out, int64_t reserved) const;
  // The runs of a test in a round of this length, which may be infinite.
  double TestShare(const RaceRecord& record, double length) const;

  void Serialize(Archive& archive) { archive(budget_, left_, allowance_, runs_, costs_); }

 private:
  static constexpr int64_t kNoEnd = INT64_MAX / 2;

  double CostOfRun(const RaceRecord& record) const;

  const RunSettings settings_;
  int64_t budget_;
  int64_t left_;  // of the caller's evaluations
  std::optional<Allowance> allowance_;
  int64_t runs_ = 0;  // here, those that are out included
  Moments costs_;
};

}  // namespace ravine::engine

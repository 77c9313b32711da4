#pragma once

#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// About how far rounding can move a result of this size.
inline double RoundingOf(double value) {
  return 2 * std::numeric_limits<double>::epsilon() * std::abs(value);
}

// A method that calculates with values, and works in rounds of probes that can all run at once.
// Each probe is made as it is asked for, so a round of n points in n variables takes no n² memory.
class Rounds : public Optimizer {
 public:
  void Ask(int count, Batch& batch) final;
  void Tell(TrialId id, const Outcome& outcome) final;
  int NaturalBatch() const final { return static_cast<int>(values_.size()) - asked_; }
  std::optional<Stop> Finished() const final;
  void Serialize(Archive& archive) final;

  // Whether the next round compares no value with an earlier one, so that the function may shift by
  // a constant before it.
  virtual bool AtRest() const = 0;

 protected:
  // Call from the constructor and from Advance. A round of none ends the method.
  void StartRound(size_t probes);

  virtual void WriteProbe(int index, std::span<double> point) const = 0;
  // A probe that failed or is infeasible has an infinite value.
  virtual void Advance(const std::vector<double>& values) = 0;
  virtual void SerializeModel(Archive& archive) = 0;

 private:
  std::vector<double> values_;
  TrialId first_id_ = 0;  // a round's ids must be consecutive
  int asked_ = 0;
  int told_ = 0;
};

}  // namespace ravine::engine

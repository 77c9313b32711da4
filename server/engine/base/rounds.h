#pragma once

#include <vector>

#include "absl/container/flat_hash_map.h"
#include "ravine/engine/optimizer.h"

namespace ravine::engine {

// A method that calculates with values, and works in rounds of probes that can all run at once.
// Each probe is made as it is asked for, so a round of n points in n variables takes no n² memory.
class Rounds : public Optimizer {
 public:
  void Ask(int count, Batch& batch) final;
  void Tell(TrialId id, const Outcome& outcome) final;
  int NaturalBatch() const override { return probes() - asked_; }
  int Lookahead() const final { return round_begun() ? probes() - asked_ : 0; }
  std::optional<Stop> Finished() const final;
  void Serialize(Archive& archive) final;

  // Whether the next round compares no value with an earlier one, so that the function may shift by
  // a constant before it.
  virtual bool AtRest() const { return false; }

 protected:
  // A method that models constraints says how many there are. To any other, a probe that breaks one
  // has failed.
  explicit Rounds(int constraints = 0) : width_(1 + constraints) {}

  // Call from the constructor, from Advance, or before a round has begun. A round of none ends the
  // method.
  void StartRound(size_t probes);
  bool round_begun() const { return asked_ > 0; }

  virtual void WriteProbe(int index, std::span<double> point) const = 0;
  // For each probe in turn, its value and then any constraints. All are infinite if it failed.
  virtual void Advance(const std::vector<double>& values) = 0;
  virtual void SerializeModel(Archive& archive) = 0;

 private:
  int probes() const { return static_cast<int>(values_.size()) / width_; }

  const int width_;
  std::vector<double> values_;
  absl::flat_hash_map<TrialId, int> outstanding_;  // their places in the round
  int asked_ = 0;
};

}  // namespace ravine::engine

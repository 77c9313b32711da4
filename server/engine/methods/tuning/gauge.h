#pragma once

#include <vector>

#include "ravine/engine/methods/tuning/slice.h"
#include "ravine/engine/surrogate/evidence.h"
#include "ravine/engine/surrogate/interval.h"

namespace ravine::engine {

// What results say of one quantity at settings that may not have been measured, in its own units
// and with 95% bounds.
class Gauge {
 public:
  // Each of the results must have values. They and the slice must outlive it.
  Gauge(const Slice& slice, const std::vector<Result>& results, Quantity quantity);

  Estimate At(const Unit& unit) const;
  // How far it lies lower at `to`.
  Estimate Fall(const Unit& from, const Unit& to) const;

 private:
  // The squared distance to the nearest result, but for that one.
  double Remoteness(const Unit& unit, const Result* but = nullptr) const;

  const Cube& cube_;
  const std::vector<Result>& results_;
  Surrogate model_;
  double reach_;  // of the bounds, in deviations
  // A smooth model is too sure of itself between its points. So each belief has a further variance,
  // which is this times its remoteness, as the model's misses of its own results are.
  double roughness_ = 0;
  bool may_be_flat_ = false;  // the results do not show that the setting makes any difference
};

}  // namespace ravine::engine

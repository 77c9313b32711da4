#pragma once

#include <span>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

namespace ravine::session {

// What a session asks of one measured result, such as "p99 <= 5".
struct Constraint {
  // The result as the engine takes it: the constraint holds if this is at or below zero.
  double Excess(double value) const;
  // The inverse. For an equality it takes the excess to be upwards.
  double ValueAt(double excess) const;
  // For a trial's reason, such as "p99 is 7, above 5".
  std::string Breach(double value) const;

  v1::Comparison comparison;  // for a bare name: at most zero, with the name as its text
  int index = 0;              // of the result, among the objectives and then the constraints' names
};

// A spec's constraints: its bare names, and then its comparisons. Errors start with `constraints`.
absl::StatusOr<std::vector<Constraint>> ListConstraints(const v1::SessionSpec& spec);

// Moves each comparison that is written in `spec.constraints` to `spec.comparisons`, and leaves the
// name of its result in its place. An entry that is in `names` is a name, whatever it looks like.
absl::Status ReadComparisons(std::span<const std::string> names, v1::SessionSpec& spec);

// Such as "p99 <= 5", however it was first written.
std::string WrittenComparison(const v1::Comparison& comparison);

}  // namespace ravine::session

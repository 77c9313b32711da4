#pragma once

#include <optional>

#include "absl/status/statusor.h"
#include "ravine/v1/ravine.pb.h"

// A cost that the spec names, among a trial's values.
namespace ravine::session {

using NamedValues = google::protobuf::RepeatedPtrField<v1::NamedValue>;

// None if the spec names no cost, or it is not among them. A value that is no cost is an error.
absl::StatusOr<std::optional<double>> ReadCost(const v1::SessionSpec& spec,
                                               const NamedValues& values);
absl::Status RequireCost(const v1::SessionSpec& spec, const NamedValues& values);

absl::Status CheckCostLimit(double limit);

// From its start to its end, or 0 if it lacks either.
double SecondsOf(const v1::Trial& trial);

}  // namespace ravine::session

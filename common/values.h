#pragma once

#include <optional>
#include <span>
#include <string>

#include "absl/status/statusor.h"
#include "absl/time/time.h"
#include "ravine/v1/ravine.pb.h"

// Making, reading and printing the protocol's values.
namespace ravine {

v1::Value NumberValue(double number);
v1::Value IntegerValue(int64_t integer);
v1::Value TextValue(std::string text);
v1::Value BooleanValue(bool boolean);
v1::Value NullValue();
v1::Value VectorValue(std::span<const double> values);
v1::NamedValue Named(std::string name, double value);

std::optional<double> AsNumber(const v1::Value& value);

// The items of a permutation or a subset. Empty for any other parameter.
const v1::ValueList& ItemsOf(const v1::Parameter& parameter);
bool HasItems(const v1::Parameter& parameter);
// The most items that one of its values holds.
int MostItems(const v1::Parameter& parameter);

template <typename T>
std::span<const T> AsSpan(const google::protobuf::RepeatedField<T>& field) {
  return {field.data(), static_cast<size_t>(field.size())};
}

// As a command's argument: text as it is, 7 for an integer but 7.0 for a number, and a vector or a
// list with commas between.
std::string FormatValue(const v1::Value& value);
// For a message: the same, with text in quotes and a vector cut short.
std::string DescribeValue(const v1::Value& value);

// A decimal number, "inf" or "nan", in any locale. All of `text` must be used.
std::optional<double> ParseNumber(absl::string_view text);

// "90s", "1h30m", "2 d", or a bare number of seconds.
absl::StatusOr<absl::Duration> ParseDuration(absl::string_view text);

absl::Duration FromProto(const google::protobuf::Duration& duration);
absl::Time FromProto(const google::protobuf::Timestamp& time);
google::protobuf::Duration ToProto(absl::Duration duration);
google::protobuf::Timestamp ToProto(absl::Time time);

// "complete" for TRIAL_STATE_COMPLETE, and so on.
std::string StateName(v1::TrialState state);
std::string StateName(v1::SessionState state);
std::optional<v1::TrialState> ParseTrialState(absl::string_view name);

// Such as "load = 3, mode = fast". A long list is cut short.
std::string ListValues(const google::protobuf::Map<std::string, v1::Value>& values);

// The number, text or boolean that a result holds under this name, among its values or its notes.
std::optional<v1::Value> ToldValue(const v1::Result& result, const std::string& name);

}  // namespace ravine

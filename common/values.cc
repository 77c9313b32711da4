#include "ravine/common/values.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/charconv.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"

namespace ravine {

v1::Value NumberValue(double number) {
  v1::Value value;
  value.set_number(number);
  return value;
}

v1::Value IntegerValue(int64_t integer) {
  v1::Value value;
  value.set_integer(integer);
  return value;
}

v1::Value TextValue(std::string text) {
  v1::Value value;
  value.set_text(std::move(text));
  return value;
}

v1::Value BooleanValue(bool boolean) {
  v1::Value value;
  value.set_boolean(boolean);
  return value;
}

v1::Value NullValue() {
  v1::Value value;
  value.set_null(google::protobuf::NULL_VALUE);
  return value;
}

v1::Value VectorValue(std::span<const double> values) {
  v1::Value value;
  value.mutable_vector()->mutable_values()->Add(values.data(), values.data() + values.size());
  return value;
}

v1::NamedValue Named(std::string name, double value) {
  v1::NamedValue named;
  named.set_name(std::move(name));
  named.set_value(value);
  return named;
}

std::optional<double> AsNumber(const v1::Value& value) {
  if (value.has_integer()) return static_cast<double>(value.integer());
  return value.has_number() ? std::optional(value.number()) : std::nullopt;
}

const v1::ValueList& ItemsOf(const v1::Parameter& parameter) {
  return parameter.has_subset() ? parameter.subset().items() : parameter.permutation();
}

bool HasItems(const v1::Parameter& parameter) {
  return parameter.has_permutation() || parameter.has_subset();
}

int MostItems(const v1::Parameter& parameter) {
  return parameter.subset().has_most() ? parameter.subset().most()
                                       : ItemsOf(parameter).values_size();
}

std::string FormatValue(const v1::Value& value) {
  if (value.has_text()) return value.text();
  if (value.has_integer()) return absl::StrCat(value.integer());
  if (value.has_boolean()) return value.boolean() ? "true" : "false";
  if (value.has_vector()) {
    return absl::StrJoin(value.vector().values(), ",",
                         [](std::string* out, double x) { out->append(FormatNumber(x)); });
  }
  if (value.has_list()) {
    return absl::StrJoin(value.list().values(), ",", [](std::string* out, const v1::Value& item) {
      out->append(item.has_list() ? "[" + FormatValue(item) + "]" : FormatValue(item));
    });
  }
  if (!value.has_number()) return "null";
  const std::string text = FormatNumber(value.number());
  return text.find_first_not_of("-0123456789") == std::string::npos ? text + ".0" : text;
}

std::string DescribeValue(const v1::Value& value) {
  if (value.has_vector()) return absl::StrCat("a vector of ", value.vector().values_size());
  if (value.has_list()) return absl::StrCat("[", Truncate(FormatValue(value), 80), "]");
  return value.has_text() ? Quote(value.text()) : FormatValue(value);
}

std::optional<double> ParseNumber(absl::string_view text) {
  if (absl::ConsumePrefix(&text, "+") && absl::StartsWith(text, "-")) return std::nullopt;
  if (text.find_first_of("xX(") != absl::string_view::npos) return std::nullopt;
  double number = 0;
  const absl::from_chars_result parsed = absl::from_chars(text.begin(), text.end(), number);
  if (parsed.ec == std::errc::invalid_argument || parsed.ptr != text.end()) return std::nullopt;
  const bool overflow = parsed.ec == std::errc::result_out_of_range && std::abs(number) > 1;
  return overflow ? std::copysign(INFINITY, number) : number;
}

absl::StatusOr<absl::Duration> ParseDuration(absl::string_view text) {
  const std::string plain =
      absl::StrReplaceAll(absl::AsciiStrToLower(text), {{" ", ""}, {"min", "m"}});
  absl::Duration duration;
  if (const std::optional<double> seconds = ParseNumber(plain)) {
    duration = absl::Seconds(*seconds);
  } else if (const std::optional<double> days = ParseNumber(absl::StripSuffix(plain, "d"))) {
    duration = absl::Hours(24 * *days);
  } else if (!absl::ParseDuration(plain, &duration)) {
    duration = absl::InfiniteDuration();
  }
  if (duration >= absl::ZeroDuration() && duration < absl::Hours(1e6)) return duration;
  return Invalid(Quote(text), " is not a duration such as 90s, 10m or 1h30m");
}

absl::Duration FromProto(const google::protobuf::Duration& duration) {
  return absl::Seconds(duration.seconds()) + absl::Nanoseconds(duration.nanos());
}

absl::Time FromProto(const google::protobuf::Timestamp& time) {
  return absl::FromUnixSeconds(time.seconds()) + absl::Nanoseconds(time.nanos());
}

google::protobuf::Duration ToProto(absl::Duration duration) {
  google::protobuf::Duration proto;
  proto.set_seconds(absl::IDivDuration(duration, absl::Seconds(1), &duration));
  proto.set_nanos(static_cast<int32_t>(absl::ToInt64Nanoseconds(duration)));
  return proto;
}

google::protobuf::Timestamp ToProto(absl::Time time) {
  const timespec parts = absl::ToTimespec(time);
  google::protobuf::Timestamp proto;
  proto.set_seconds(parts.tv_sec);
  proto.set_nanos(static_cast<int32_t>(parts.tv_nsec));
  return proto;
}

std::string StateName(v1::TrialState state) {
  return absl::AsciiStrToLower(absl::StripPrefix(v1::TrialState_Name(state), "TRIAL_STATE_"));
}

std::string StateName(v1::SessionState state) {
  return absl::AsciiStrToLower(absl::StripPrefix(v1::SessionState_Name(state), "SESSION_STATE_"));
}

std::optional<v1::TrialState> ParseTrialState(absl::string_view name) {
  v1::TrialState state{};
  if (!v1::TrialState_Parse("TRIAL_STATE_" + absl::AsciiStrToUpper(name), &state))
    return std::nullopt;
  return state;
}

std::string ListValues(const google::protobuf::Map<std::string, v1::Value>& values) {
  constexpr size_t kMostListed = 5;
  std::vector<std::string> parts;
  for (const auto& [name, value] : values)
    parts.push_back(absl::StrCat(name, " = ",
                                 value.has_number() ? absl::StrCat(value.number())
                                 : value.has_list()
                                     ? absl::StrCat("[", Truncate(FormatValue(value), 40), "]")
                                     : std::string(Truncate(FormatValue(value), 40))));
  std::ranges::sort(parts);
  if (parts.size() > kMostListed) {
    parts.resize(kMostListed);
    parts.emplace_back("...");
  }
  return absl::StrJoin(parts, ", ");
}

std::optional<v1::Value> ToldValue(const v1::Result& result, const std::string& name) {
  for (const v1::NamedValue& value : result.values()) {
    if (value.name() == name && !std::isnan(value.value())) return NumberValue(value.value());
  }
  const auto note = result.notes().fields().find(name);
  if (note == result.notes().fields().end()) return std::nullopt;
  if (note->second.has_string_value()) return TextValue(note->second.string_value());
  if (note->second.has_bool_value()) return BooleanValue(note->second.bool_value());
  return std::nullopt;
}

}  // namespace ravine

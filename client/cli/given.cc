#include "ravine/cli/given.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::cli {
namespace {

template <typename Range>
v1::Value NearestIn(const Range& range, double step, double number) {
  const auto lower = static_cast<double>(range.lower());
  const auto upper = static_cast<double>(range.upper());
  number = std::clamp(number, lower, upper);
  if (step == 0) return NumberValue(number);
  return NumberValue(lower + step * std::min(std::round((number - lower) / step),
                                             std::floor((upper - lower) / step)));
}

// The parameter's value that is nearest to this one, or its first if that means nothing.
v1::Value Nearest(const v1::Parameter& parameter, const v1::Value& value) {
  const std::optional<double> number = AsNumber(value);
  if (parameter.has_float_range())
    return NearestIn(parameter.float_range(), parameter.float_range().step(),
                     number.value_or(-INFINITY));
  if (parameter.has_int_range()) {
    const auto step = static_cast<double>(std::max<int64_t>(parameter.int_range().step(), 1));
    return NearestIn(parameter.int_range(), step, number.value_or(-INFINITY));
  }
  if (parameter.has_flag()) return BooleanValue(value.boolean() || number.value_or(0) != 0);
  const auto gap = [&](const v1::Value& listed) -> double {
    if (number && listed.has_boolean()) return listed.boolean() == (*number != 0) ? 0 : INFINITY;
    if (number && AsNumber(listed)) return std::abs(*AsNumber(listed) - *number);
    return FormatValue(listed) == FormatValue(value) ? 0 : INFINITY;
  };
  const v1::ValueList& list = parameter.has_choice() ? parameter.choice() : parameter.ordinal();
  return *std::ranges::min_element(list.values(), {}, gap);
}

bool Fits(const v1::Value& printed, const v1::Value& nearest) {
  constexpr double kRounding = 1e-9;
  const std::optional<double> number = AsNumber(printed);
  if (number && AsNumber(nearest))
    return std::abs(*number - *AsNumber(nearest)) <= kRounding * std::abs(*number);
  return nearest.has_boolean() || FormatValue(printed) == FormatValue(nearest);
}

}  // namespace

GivenValues::GivenValues(const v1::SessionSpec& spec, Setting given) : values_(std::move(given)) {
  for (const v1::Parameter& parameter : spec.parameters()) {
    if (!parameter.context() || values_.contains(parameter.name())) continue;
    printed_.push_back(&parameter);
    values_[parameter.name()] = Nearest(parameter, parameter.start());
  }
}

Setting GivenValues::Current() {
  const absl::MutexLock lock(&mutex_);
  return values_;
}

absl::StatusOr<std::string> GivenValues::Follow(const v1::Result& result) {
  std::string warning;
  for (const v1::Parameter* parameter : printed_) {
    const std::optional<v1::Value> printed = ToldValue(result, parameter->name());
    if (!printed && result.state() != v1::TRIAL_STATE_UNSPECIFIED) continue;
    if (!printed) {
      return Invalid(Quote(parameter->name()),
                     " is a context, so give its value with --given, or have the command print it "
                     "beside its result");
    }
    v1::Value nearest = Nearest(*parameter, *printed);
    if (!Fits(*printed, nearest)) {
      warning = absl::StrCat("the command printed ", DescribeValue(*printed), " for ",
                             Quote(parameter->name()),
                             ", which is not one of its values, so that trial does not count until "
                             "the session is revised");
    }
    const absl::MutexLock lock(&mutex_);
    values_[parameter->name()] = std::move(nearest);
  }
  return warning;
}

}  // namespace ravine::cli

#include "ravine/session/codec.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"

namespace ravine::session {
namespace {

using engine::Kind;

std::string Key(const v1::Value& value) {
  return absl::StrCat(value.kind_case(), FormatValue(value));
}

absl::Status About(const std::string& name, const absl::Status& status) {
  return Within("parameter " + Quote(name), status);
}

template <typename Range>
engine::Parameter FromRange(const Range& range, Kind kind) {
  return {
      .kind = kind,
      .lower = {static_cast<double>(range.lower())},
      .upper = {static_cast<double>(range.upper())},
      .step = range.has_step() ? std::optional(static_cast<double>(range.step())) : std::nullopt,
      .log = range.log()};
}

}  // namespace

absl::Status Codec::Labels::Index(const v1::ValueList& list) {
  if (list.values().empty() || list.values_size() > limits::kLevels) {
    return Invalid("it lists ", list.values_size(), " values; give 1 to ", limits::kLevels);
  }
  for (const v1::Value& value : list.values()) {
    if (value.has_vector() || value.kind_case() == v1::Value::KIND_NOT_SET ||
        std::isnan(value.number())) {
      return Invalid("each value must be a number, text, a boolean or null");
    }
    if (!indices.emplace(Key(value), values.size()).second)
      return Invalid("it lists ", DescribeValue(value), " twice");
    values.push_back(value);
  }
  return absl::OkStatus();
}

absl::StatusOr<double> Codec::Labels::Find(const v1::Value& value) const {
  auto found = indices.find(Key(value));
  if (found == indices.end() && value.has_integer()) {
    found = indices.find(Key(NumberValue(static_cast<double>(value.integer()))));
  }
  if (found == indices.end() && value.has_number() &&
      std::abs(value.number()) <= limits::kInteger &&
      value.number() == std::round(value.number())) {
    found = indices.find(Key(IntegerValue(std::llround(value.number()))));
  }
  if (found != indices.end()) return found->second;
  std::vector<std::string> known;
  for (size_t i = 0; i < std::min<size_t>(values.size(), 100); ++i)
    known.push_back(FormatValue(values[i]));
  return Invalid(DescribeValue(value), " is not one of its values",
                 Suggest(FormatValue(value), known));
}

absl::StatusOr<std::vector<double>> Codec::Numbers(const v1::Value& value, const Labels& labels) {
  if (!labels.values.empty()) {
    RAVINE_ASSIGN_OR_RETURN(const double index, labels.Find(value));
    return std::vector{index};
  }
  if (const std::optional<double> number = AsNumber(value)) return std::vector{*number};
  if (value.vector().values().empty()) return Invalid(DescribeValue(value), " is not a number");
  return std::vector<double>(value.vector().values().begin(), value.vector().values().end());
}

absl::StatusOr<engine::Parameter> Codec::Convert(const v1::Parameter& given, Labels& labels) {
  engine::Parameter parameter;
  if (given.has_float_range()) {
    parameter = FromRange(given.float_range(), Kind::kFloat);
  } else if (given.has_int_range()) {
    parameter = FromRange(given.int_range(), Kind::kInt);
  } else if (given.has_vector()) {
    const v1::VectorRange& vector = given.vector();
    parameter = {.kind = Kind::kVector,
                 .size = vector.size(),
                 .lower = {vector.lower().begin(), vector.lower().end()},
                 .upper = {vector.upper().begin(), vector.upper().end()},
                 .sigma = vector.has_sigma() ? std::optional(vector.sigma()) : std::nullopt};
  } else if (given.has_choice() || given.has_ordinal()) {
    RAVINE_RETURN_IF_ERROR(labels.Index(given.has_choice() ? given.choice() : given.ordinal()));
    const int count = static_cast<int>(labels.values.size());
    parameter = given.has_choice() ? engine::Parameter::Choice("", count)
                                   : engine::Parameter::Ordinal("", count);
  } else {
    return Invalid("it needs a kind: float_range, int_range, ordinal, choice or vector");
  }
  parameter.name = given.name();
  if (given.has_start()) {
    absl::StatusOr<std::vector<double>> start = Numbers(given.start(), labels);
    if (!start.ok()) return Within("start", start.status());
    parameter.start = *std::move(start);
  }
  return parameter;
}

absl::StatusOr<Codec> Codec::Create(const v1::SessionSpec& spec) {
  if (spec.parameters().empty() || spec.parameters_size() > limits::kParameters) {
    return Invalid("parameters has ", spec.parameters_size(), " entries; give 1 to ",
                   limits::kParameters);
  }
  std::vector<Labels> labels(spec.parameters_size());
  std::vector<engine::Parameter> parameters;
  absl::flat_hash_map<std::string, int> indices;
  for (const v1::Parameter& given : spec.parameters()) {
    indices.emplace(given.name(), parameters.size());
    absl::StatusOr<engine::Parameter> parameter = Convert(given, labels[parameters.size()]);
    if (!parameter.ok()) return About(given.name(), parameter.status());
    parameters.push_back(*std::move(parameter));
  }
  for (int i = 0; i < parameters.size(); ++i) {
    for (const v1::Condition& given : spec.parameters(i).when()) {
      engine::Condition& condition =
          parameters[i].when.emplace_back(engine::Condition{given.parameter()});
      const auto parent = indices.find(given.parameter());
      if (parent == indices.end()) continue;  // Space reports it
      for (const v1::Value& value : given.values()) {
        const absl::StatusOr<std::vector<double>> numbers = Numbers(value, labels[parent->second]);
        if (!numbers.ok())
          return About(parameters[i].name,
                       Within("when " + Quote(given.parameter()), numbers.status()));
        condition.values.push_back(numbers->front());
      }
    }
  }
  RAVINE_ASSIGN_OR_RETURN(engine::Space space, engine::Space::Create(std::move(parameters)));
  Codec codec(std::move(space), std::move(labels));
  codec.indices_ = std::move(indices);
  return codec;
}

Codec::Codec(engine::Space space, std::vector<Labels> labels)
    : space_(std::move(space)), labels_(std::move(labels)) {
  constexpr size_t kFraming = 24;
  for (size_t i = 0; i < labels_.size(); ++i) {
    const engine::Parameter& parameter = space_.parameters()[i];
    size_t value = sizeof(double) * parameter.size;
    for (const v1::Value& label : labels_[i].values) value = std::max(value, label.text().size());
    most_bytes_ += kFraming + parameter.name.size() + value;
  }
}

void Codec::Decode(std::span<const double> point, ParameterMap& parameters) const {
  const std::vector<bool> active = space_.Active(point);
  for (int i = 0; i < active.size(); ++i) {
    if (!active[i]) continue;
    const engine::Parameter& parameter = space_.parameters()[i];
    const double* first = &point[space_.offset(i)];
    v1::Value& value = parameters[parameter.name];
    if (parameter.kind == Kind::kVector) {
      auto& values = *value.mutable_vector()->mutable_values();
      values.Reserve(parameter.size);
      std::copy_n(first, parameter.size, values.AddNAlreadyReserved(parameter.size));
    } else if (parameter.kind == Kind::kFloat) {
      value.set_number(*first);
    } else if (parameter.kind == Kind::kInt) {
      value.set_integer(std::llround(*first));
    } else {
      value = labels_[i].values[space_.axes()[space_.offset(i)].LevelOf(*first)];
    }
  }
}

absl::Status Codec::Place(int parameter, const v1::Value& value, std::span<double> point) const {
  RAVINE_ASSIGN_OR_RETURN(const std::vector<double> numbers, Numbers(value, labels_[parameter]));
  const int size = space_.parameters()[parameter].size;
  if (numbers.size() != size)
    return Invalid("it has ", numbers.size(), " numbers, and needs ", size);
  for (int i = 0; i < size; ++i) {
    const engine::Axis& axis = space_.axes()[space_.offset(parameter) + i];
    if (!axis.Contains(numbers[i])) {
      return Invalid(FormatNumber(numbers[i]), " is not in [", FormatNumber(axis.lower), ", ",
                     FormatNumber(axis.upper), "]",
                     axis.levels > 1 ? " in steps of " + FormatNumber(axis.step) : "");
    }
    point[space_.offset(parameter) + i] =
        axis.discrete() ? axis.ValueAt(axis.LevelOf(numbers[i])) : numbers[i];
  }
  return absl::OkStatus();
}

absl::StatusOr<std::vector<double>> Codec::Encode(const ParameterMap& parameters,
                                                  bool partial) const {
  std::vector<double> point = space_.Start();
  for (const auto& [name, value] : parameters) {
    const auto index = indices_.find(name);
    if (index == indices_.end()) {
      std::vector<std::string> names;
      for (const engine::Parameter& parameter : space_.parameters())
        names.push_back(parameter.name);
      return Invalid("unknown parameter ", Quote(name), Suggest(name, names));
    }
    RAVINE_RETURN_IF_ERROR(About(name, Place(index->second, value, point)));
  }
  const std::vector<bool> active = space_.Active(point);
  for (int i = 0; i < active.size() && !partial; ++i) {
    const std::string& name = space_.parameters()[i].name;
    if (active[i] && !parameters.contains(name)) return About(name, Invalid("it has no value"));
  }
  space_.Canonicalize(point);
  return point;
}

}  // namespace ravine::session

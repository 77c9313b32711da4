#include "ravine/session/spec/codec.h"

#include <algorithm>
#include <cmath>

#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/tidy.h"
#include "ravine/common/values.h"
#include "ravine/engine/core/rules/rules.h"
#include "ravine/session/spec/instances.h"

namespace ravine::session {
namespace {

using engine::Kind;

absl::Status Unfit(const absl::Status& status) { return absl::OutOfRangeError(status.message()); }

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

// For a point that holds nothing else.
engine::Arrangement Alone(const engine::Parameter& parameter) {
  return {
      0, 0, parameter.size, parameter.kind == Kind::kPermutation, parameter.fewest, parameter.most};
}

absl::StatusOr<std::vector<double>> ItemNumbers(const engine::Parameter& parameter,
                                                const v1::Value& value, const Labels& labels) {
  RAVINE_ASSIGN_OR_RETURN(const std::vector<int> items, labels.FindAll(value));
  for (int item = 0; parameter.kind == Kind::kPermutation && std::ssize(items) < parameter.size;
       ++item) {
    if (std::ranges::count(items, item) == 0)
      return Invalid("it lacks ", DescribeValue(labels.values()[item]),
                     "; an order has every item");
  }
  std::vector<double> numbers(parameter.size);
  Alone(parameter).SetItems(items, numbers);
  if (Alone(parameter).IsLegal(numbers)) return numbers;
  return Invalid("its size is ", items.size(), ", and must be ", parameter.fewest,
                 parameter.most > parameter.fewest ? absl::StrCat(" to ", parameter.most) : "");
}

// The numbers that a point holds for `value`. One number may stand for a whole vector.
absl::StatusOr<std::vector<double>> Numbers(const engine::Parameter& parameter,
                                            const v1::Value& value, const Labels& labels) {
  if (parameter.has_items()) return ItemNumbers(parameter, value, labels);
  if (!labels.values().empty()) {
    RAVINE_ASSIGN_OR_RETURN(const int index, labels.Find(value));
    return std::vector{static_cast<double>(index)};
  }
  if (const std::optional<double> number = AsNumber(value)) return std::vector{*number};
  if (value.vector().values().empty()) return Invalid(DescribeValue(value), " is not a number");
  return std::vector<double>(value.vector().values().begin(), value.vector().values().end());
}

absl::StatusOr<engine::Parameter> ConvertKind(const v1::Parameter& given, Labels& labels) {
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
    const int count = static_cast<int>(labels.values().size());
    parameter = given.has_choice() ? engine::Parameter::Choice("", count)
                                   : engine::Parameter::Ordinal("", count);
  } else if (HasItems(given)) {
    const int count = ItemsOf(given).values_size();
    if (count < 1 || count > limits::kItems)
      return Invalid("it lists ", count, " items; give 1 to ", limits::kItems);
    RAVINE_RETURN_IF_ERROR(labels.Index(ItemsOf(given)));
    parameter = given.has_subset() ? engine::Parameter::Subset("", count, given.subset().fewest(),
                                                               MostItems(given))
                                   : engine::Parameter::Permutation("", count);
  } else if (given.has_flag()) {
    if (given.flag().empty() || std::ranges::any_of(given.flag(), absl::ascii_iscntrl))
      return Invalid("flag must be the word that a command gets, as in {flag: --fast}");
    v1::ValueList list;  // the middle of two levels is the second, so a flag starts as false
    for (const bool given_to_command : {true, false})
      *list.add_values() = BooleanValue(given_to_command);
    RAVINE_RETURN_IF_ERROR(labels.Index(list));
    parameter = engine::Parameter::Choice("", 2);
  } else {
    return Invalid(
        "it needs a kind: float_range, int_range, ordinal, choice, flag, vector, permutation or "
        "subset");
  }
  parameter.labels = labels.ForEngine();
  return parameter;
}

absl::StatusOr<engine::Parameter> Convert(const v1::Parameter& given, Labels& labels) {
  RAVINE_ASSIGN_OR_RETURN(engine::Parameter parameter, ConvertKind(given, labels));
  parameter.name = given.name();
  if (!v1::Fidelity_IsValid(given.fidelity())) return Invalid("fidelity must be resume or restart");
  static_assert(static_cast<int>(engine::Role::kRestart) == v1::FIDELITY_RESTART);
  parameter.role = static_cast<engine::Role>(given.fidelity());
  if (given.context() && parameter.role != engine::Role::kSearched)
    return Invalid("it cannot be both a context and a fidelity");
  if (given.context()) parameter.role = engine::Role::kContext;
  if (given.has_instances()) {
    if (parameter.role != engine::Role::kSearched)
      return Invalid("instances cannot be a context or a fidelity too");
    parameter.role = engine::Role::kInstance;
    parameter.geometric = given.instances().geometric();
  }
  if (given.has_start()) {
    absl::StatusOr<std::vector<double>> start = Numbers(parameter, given.start(), labels);
    if (!start.ok()) return Within("start", start.status());
    parameter.start = *std::move(start);
  }
  return parameter;
}

absl::StatusOr<std::vector<int>> HeldOut(const v1::SessionSpec& spec, const v1::Parameter& given,
                                         const Labels& labels) {
  if (given.instances().held_out().empty()) return SetAside(spec, given);
  std::vector<int> indices;
  for (const v1::Value& value : given.instances().held_out()) {
    const absl::StatusOr<std::vector<double>> numbers = Numbers({}, value, labels);
    if (!numbers.ok()) return Within("held_out", numbers.status());
    const double index = numbers->front();
    if (!(index >= 0 && index < limits::kLevels) || index != std::round(index))
      return Invalid("held_out: ", DescribeValue(value), " is not one of its values");
    indices.push_back(static_cast<int>(index));
  }
  std::ranges::sort(indices);
  indices.erase(std::unique(indices.begin(), indices.end()), indices.end());
  return indices;
}

// The numbers for as much of a list from another spec as makes sense here.
std::vector<double> NearestItems(const engine::Parameter& parameter, const v1::Value& value,
                                 const Labels& labels) {
  std::vector<int> items = labels.FindKnown(value);
  if (items.empty() && !(value.has_list() && value.list().values().empty())) return {};
  for (int item = 0; parameter.kind == Kind::kPermutation && item < parameter.size; ++item) {
    if (std::ranges::count(items, item) == 0) items.push_back(item);
  }
  std::vector<double> numbers(parameter.size);
  Alone(parameter).SetItems(items, numbers);
  return numbers;
}

}  // namespace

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
    if (given.has_instances()) {
      absl::StatusOr<std::vector<int>> held_out = HeldOut(spec, given, labels[parameters.size()]);
      if (!held_out.ok()) return About(given.name(), held_out.status());
      parameter->held_out = *std::move(held_out);
    }
    parameters.push_back(*std::move(parameter));
  }
  for (int i = 0; i < parameters.size(); ++i) {
    for (const v1::Condition& given : spec.parameters(i).when()) {
      engine::Condition& condition = parameters[i].when.emplace_back(
          engine::Condition{.parent = given.parameter(), .expression = given.expression()});
      const auto parent = indices.find(given.parameter());
      if (parent == indices.end() || parameters[parent->second].has_items())
        continue;  // Space reports it
      for (const v1::Value& value : given.values()) {
        const absl::StatusOr<std::vector<double>> numbers =
            Numbers({}, value, labels[parent->second]);
        if (!numbers.ok())
          return About(parameters[i].name,
                       Within("when " + Quote(given.parameter()), numbers.status()));
        condition.values.push_back(numbers->front());
      }
    }
  }
  RAVINE_ASSIGN_OR_RETURN(
      engine::Space space,
      engine::Space::Create(std::move(parameters), {spec.rules().begin(), spec.rules().end()}));
  Codec codec(std::move(space), std::move(labels));
  for (int i = 0; i < spec.parameters_size(); ++i)
    indices.emplace(Composed(spec.parameters(i).name()), i);
  codec.indices_ = std::move(indices);
  return codec;
}

Codec::Codec(engine::Space space, std::vector<Labels> labels)
    : space_(std::move(space)), labels_(std::move(labels)) {
  constexpr size_t kFraming = 24;
  for (size_t i = 0; i < labels_.size(); ++i) {
    const engine::Parameter& parameter = space_.parameters()[i];
    size_t value = sizeof(double) * parameter.size;
    for (const v1::Value& label : labels_[i].values()) {
      const size_t bytes = label.ByteSizeLong();
      value = parameter.has_items() ? value + bytes : std::max(value, bytes);
    }
    most_bytes_ += kFraming + parameter.name.size() + value;
  }
}

void Codec::Decode(std::span<const double> point, ParameterMap& parameters) const {
  const std::vector<bool> active = space_.Active(point);
  for (int i = 0; i < active.size(); ++i) {
    if (active[i]) Decode(i, &point[space_.offset(i)], parameters[space_.parameters()[i].name]);
  }
}

void Codec::Decode(int parameter, const double* first, v1::Value& value) const {
  const engine::Parameter& declared = space_.parameters()[parameter];
  if (declared.kind == Kind::kVector) {
    auto& values = *value.mutable_vector()->mutable_values();
    values.Reserve(declared.size);
    std::copy_n(first, declared.size, values.AddNAlreadyReserved(declared.size));
  } else if (declared.has_items()) {
    v1::ValueList& list = *value.mutable_list();
    list.Clear();
    for (const int item : Alone(declared).Items(std::span(first, declared.size)))
      *list.add_values() = labels_[parameter].values()[item];
  } else if (declared.kind == Kind::kFloat) {
    value.set_number(*first);
  } else if (declared.kind == Kind::kInt) {
    value.set_integer(std::llround(*first));
  } else {
    value = labels_[parameter].values()[space_.axes()[space_.offset(parameter)].LevelOf(*first)];
  }
}

bool Codec::InListedOrder(int parameter, const v1::Value& value) const {
  return std::ranges::is_sorted(labels_[parameter].FindAll(value).value_or(std::vector<int>()));
}

std::vector<double> Codec::Nearest(int parameter, const v1::Value& value) const {
  if (value.kind_case() == v1::Value::KIND_NOT_SET) return {};
  const engine::Parameter& declared = space_.parameters()[parameter];
  if (declared.has_items()) return NearestItems(declared, value, labels_[parameter]);
  std::vector<double> numbers =
      Numbers(declared, value, labels_[parameter]).value_or(std::vector<double>());
  const auto finite = [](double number) { return std::isfinite(number); };
  if (std::ssize(numbers) == declared.size && std::ranges::all_of(numbers, finite)) return numbers;
  const std::optional<double> number = AsNumber(value);
  if (!number || declared.kind != Kind::kOrdinal) return {};
  const auto gap = [&](const engine::Label& label) {
    const double* listed = std::get_if<double>(&label);
    return listed != nullptr ? std::abs(*listed - *number) : INFINITY;
  };
  const auto nearest = std::ranges::min_element(declared.labels, {}, gap);
  if (!std::isfinite(gap(*nearest))) return {};
  return {static_cast<double>(nearest - declared.labels.begin())};
}

absl::Status Codec::Place(int parameter, const v1::Value& value, std::span<double> point) const {
  const absl::StatusOr<std::vector<double>> read =
      Numbers(space_.parameters()[parameter], value, labels_[parameter]);
  if (!read.ok()) return Unfit(read.status());
  const std::vector<double>& numbers = *read;
  const int size = space_.parameters()[parameter].size;
  if (numbers.size() != size)
    return Unfit(Invalid("it has ", numbers.size(), " numbers, and needs ", size));
  for (int i = 0; i < size; ++i) {
    const engine::Axis& axis = space_.axes()[space_.offset(parameter) + i];
    if (!axis.Contains(numbers[i])) {
      return Unfit(Invalid(FormatNumber(numbers[i]), " is not in [", FormatNumber(axis.lower), ", ",
                           FormatNumber(axis.upper), "]",
                           axis.levels > 1 ? " in steps of " + FormatNumber(axis.step) : ""));
    }
    point[space_.offset(parameter) + i] =
        axis.discrete() ? axis.ValueAt(axis.LevelOf(numbers[i])) : numbers[i];
  }
  return absl::OkStatus();
}

int Codec::IndexOf(const std::string& name) const {
  auto found = indices_.find(name);
  if (found == indices_.end()) found = indices_.find(Composed(name));
  return found == indices_.end() ? -1 : found->second;
}

absl::StatusOr<std::vector<double>> Codec::Place(const ParameterMap& parameters) const {
  std::vector<const v1::Value*> given(labels_.size());
  for (const auto& [name, value] : parameters) {
    if (const int index = IndexOf(name); index >= 0) {
      given[index] = &value;
      continue;
    }
    std::vector<std::string> names;
    for (const engine::Parameter& parameter : space_.parameters()) names.push_back(parameter.name);
    return Invalid("unknown parameter ", Quote(name), Suggest(name, names));
  }
  std::vector<double> point(space_.dimension(), std::nan(""));
  for (int i = 0; i < given.size(); ++i) {
    if (given[i] != nullptr)
      RAVINE_RETURN_IF_ERROR(About(space_.parameters()[i].name, Place(i, *given[i], point)));
  }
  return point;
}

absl::StatusOr<std::vector<double>> Codec::Encode(const ParameterMap& parameters,
                                                  bool partial) const {
  RAVINE_ASSIGN_OR_RETURN(const std::vector<double> given, Place(parameters));
  std::vector<double> point = space_.Start();
  std::vector<bool> pinned(point.size());
  for (size_t i = 0; i < point.size(); ++i) {
    pinned[i] = !std::isnan(given[i]);
    if (pinned[i]) point[i] = given[i];
  }
  const std::vector<bool> active = space_.Active(point);
  for (int i = 0; i < active.size() && !partial; ++i) {
    const engine::Parameter& parameter = space_.parameters()[i];
    if (active[i] && !pinned[space_.offset(i)] && parameter.start.empty())
      return About(parameter.name, Unfit(Invalid("it has no value")));
  }
  space_.Canonicalize(point);
  if (space_.Allows(point)) return point;
  const std::string broken = *space_.rules()->FirstBroken(point);
  if (partial && space_.rules()->RepairAround(pinned, point)) return point;
  return Unfit(Invalid("it breaks the rule ", Quote(broken)));
}

}  // namespace ravine::session

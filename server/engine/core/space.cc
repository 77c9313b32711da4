#include "ravine/engine/space.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "absl/container/flat_hash_set.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/core/rules/activation.h"
#include "ravine/engine/core/rules/rules.h"
#include "ravine/engine/core/rules/valuation.h"

namespace ravine::engine {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

double Pick(const std::vector<double>& numbers, int coordinate) {
  return numbers[numbers.size() == 1 ? 0 : coordinate];
}

absl::Status About(const Parameter& parameter, const absl::Status& status) {
  return Within(absl::StrCat("parameter ", Quote(parameter.name)), status);
}

absl::Status CheckItems(const Parameter& parameter) {
  const int items = parameter.size;
  const bool subset = parameter.kind == Kind::kSubset;
  if (items < 1 || items > limits::kItems)
    return Invalid("it lists ", items, " items; give 1 to ", limits::kItems);
  if (subset &&
      (parameter.fewest < 0 || parameter.fewest > parameter.most || parameter.most > items))
    return Invalid("size must be a number from 0 to its ", items, " items, or a range within that");
  if (parameter.role != Role::kSearched)
    return Invalid("a permutation or a subset cannot be a fidelity, a context or instances");
  if (parameter.lower != std::vector{0.0} ||
      parameter.upper != std::vector{subset ? 1 : items - 1.0})
    return Invalid("its bounds must be those that Permutation or Subset gives it");
  const Arrangement alone{0, 0, items, !subset, parameter.fewest, parameter.most};
  if (!parameter.start.empty() &&
      (std::ssize(parameter.start) != items || !alone.IsLegal(parameter.start)))
    return Invalid("start must be ",
                   subset ? "a subset of an allowed size" : "an order of all items");
  return absl::OkStatus();
}

absl::Status CheckShape(const Parameter& parameter) {
  const bool vector = parameter.kind == Kind::kVector;
  if (parameter.name.empty() || parameter.name.size() > limits::kNameBytes) {
    return Invalid("a name must have 1 to ", limits::kNameBytes, " bytes");
  }
  if (parameter.has_items()) {
    RAVINE_RETURN_IF_ERROR(CheckItems(parameter));
  } else if (parameter.size < 1 || (!vector && parameter.size != 1)) {
    return Invalid("the size is ", parameter.size, "; it must be ", vector ? "at least 1" : "1");
  }
  for (const auto& [name, numbers] :
       {std::pair{"bounds", &parameter.lower}, {"start", &parameter.start}}) {
    if (numbers->size() > 1 && numbers->size() != parameter.size) {
      return Invalid(name, " has ", numbers->size(), " entries; give one, or one for each of the ",
                     parameter.size, " coordinates");
    }
  }
  if (parameter.lower.size() != parameter.upper.size() || (!vector && parameter.lower.empty())) {
    return Invalid("it needs a lower and an upper bound");
  }
  if (parameter.lower.empty() && !parameter.sigma) {
    return Invalid("a vector needs bounds, or a sigma for its first spread");
  }
  if (parameter.sigma && !(vector && *parameter.sigma > 0 && *parameter.sigma < 1e150)) {
    return Invalid("sigma is ", FormatNumber(*parameter.sigma),
                   "; it must be positive and under 1e150, and only a vector takes one");
  }
  const bool range = parameter.kind == Kind::kFloat || parameter.kind == Kind::kInt;
  if (!range && (parameter.step || parameter.log)) {
    return Invalid("only a float or an int takes step and log");
  }
  if (parameter.step && !(*parameter.step > 0 && *parameter.step < kInfinity)) {
    return Invalid("step is ", FormatNumber(*parameter.step), "; it must be positive and finite");
  }
  return absl::OkStatus();
}

double DecimalScale(const Axis& axis) {
  const double largest = std::max({std::abs(axis.lower), std::abs(axis.upper), axis.step});
  double scale = 1;
  // 1e22 is the last power of ten that a double holds exactly.
  for (int digits = 0; digits <= 22 && largest * scale <= limits::kInteger; ++digits) {
    const auto whole = [scale](double x) { return std::round(x * scale) / scale == x; };
    if (whole(axis.lower) && whole(axis.step)) return scale;
    scale *= 10;
  }
  return 0;
}

absl::Status Discretize(const Parameter& parameter, Axis& axis) {
  axis.step = parameter.step.value_or(1);
  if (parameter.kind != Kind::kFloat) {
    for (const double number : {axis.lower, axis.upper, axis.step}) {
      if (number != std::round(number) || std::abs(number) > limits::kInteger) {
        return Invalid(FormatNumber(number), " must be a whole number within 2^52 of zero");
      }
    }
  }
  // The slack keeps 1.0 in [0.8, 1.0] by 0.1, where the quotient is 1.9999999999999996.
  const double slack = parameter.kind == Kind::kFloat ? 1e-9 : 0;
  const double steps = std::floor((axis.upper - axis.lower) / axis.step + slack);
  if (steps > 2.0 * limits::kInteger) {
    return Invalid("step is ", FormatNumber(axis.step), ", which is too fine for the range");
  }
  axis.levels = static_cast<int64_t>(steps) + 1;
  axis.decimal_scale = DecimalScale(axis);
  axis.upper = axis.ValueAt(axis.levels - 1);
  return absl::OkStatus();
}

absl::StatusOr<Axis> MakeAxis(const Parameter& parameter, int coordinate) {
  Axis axis{.lower = -kInfinity,
            .upper = kInfinity,
            .log = parameter.log,
            .ordered = parameter.kind != Kind::kChoice && parameter.kind != Kind::kSubset,
            .item = parameter.has_items()};
  if (!parameter.lower.empty()) {
    axis.lower = Pick(parameter.lower, coordinate);
    axis.upper = Pick(parameter.upper, coordinate);
    const auto refuse = [&](const char* rule) {
      return Invalid("the range is [", FormatNumber(axis.lower), ", ", FormatNumber(axis.upper),
                     "]; ", rule);
    };
    if (!(std::abs(axis.lower) <= limits::kMagnitude &&
          std::abs(axis.upper) <= limits::kMagnitude)) {
      return refuse("both ends must be numbers within 1e300 of zero");
    }
    if (axis.lower > axis.upper) return refuse("the lower end must come first");
    if (axis.log && axis.lower <= 0) return refuse("with log, it must lie above zero");
  }
  if (parameter.kind != Kind::kVector && (parameter.kind != Kind::kFloat || parameter.step)) {
    RAVINE_RETURN_IF_ERROR(Discretize(parameter, axis));
  } else if (axis.lower == axis.upper) {
    axis.step = 1;
    axis.levels = 1;
  }
  const bool listed = parameter.kind == Kind::kOrdinal || parameter.kind == Kind::kChoice;
  const int64_t labels = axis.item ? parameter.size : listed ? axis.levels : 0;
  if (!parameter.labels.empty() && std::ssize(parameter.labels) != labels)
    return Invalid("labels must be one for each level of an ordinal or a choice, or for each item");
  if (!parameter.start.empty() && !axis.Contains(Pick(parameter.start, coordinate))) {
    return Invalid("start is ", FormatNumber(Pick(parameter.start, coordinate)),
                   ", which is not one of its values");
  }
  return axis;
}

absl::Status CheckFidelity(const Parameter& parameter, const Axis& axis) {
  if (parameter.kind == Kind::kChoice || parameter.kind == Kind::kVector)
    return Invalid("a fidelity must be an int, a float or an ordinal");
  if (axis.lower == axis.upper) return Invalid("a fidelity needs at least two values");
  if (parameter.kind != Kind::kOrdinal && axis.lower <= 0)
    return Invalid("the range of a fidelity must lie above zero");
  if (!parameter.when.empty()) return Invalid("a fidelity cannot have a `when`");
  if (!parameter.start.empty() && parameter.start[0] != axis.upper)
    return Invalid("the start is measured at the last value of a fidelity, so leave `start` out");
  return absl::OkStatus();
}

absl::Status CheckInstances(const Parameter& parameter, const Axis& axis) {
  if ((parameter.kind != Kind::kChoice && parameter.kind != Kind::kInt) || axis.lower != 0 ||
      axis.step != 1 || axis.levels > limits::kLevels)
    return Invalid("instances must be a choice or an int from 0, with up to ", limits::kLevels,
                   " values");
  if (!parameter.when.empty() || !parameter.start.empty())
    return Invalid("instances cannot have a `when` or a `start`");
  const std::vector<int>& held = parameter.held_out;
  if (std::ranges::adjacent_find(held, std::greater_equal()) != held.end() ||
      (!held.empty() && (held.front() < 0 || held.back() >= axis.levels)))
    return Invalid("held_out must be indices of its instances, in rising order");
  if (std::ssize(held) == axis.levels) return Invalid("held_out leaves no instance to tune on");
  return absl::OkStatus();
}

// The first instance that is not held out.
double FirstToTuneOn(const Parameter& parameter) {
  int first = 0;
  while (first < std::ssize(parameter.held_out) && parameter.held_out[first] == first) ++first;
  return first;
}

absl::Status CheckTotals(const std::vector<Parameter>& parameters) {
  if (parameters.empty() || parameters.size() > limits::kParameters) {
    return Invalid("there are ", parameters.size(), " parameters; give 1 to ", limits::kParameters);
  }
  int64_t variables = 0;
  absl::flat_hash_set<absl::string_view> names;
  for (const Parameter& parameter : parameters) {
    RAVINE_RETURN_IF_ERROR(About(parameter, CheckShape(parameter)));
    if (!names.insert(parameter.name).second)
      return About(parameter, Invalid("the name is used twice"));
    variables += parameter.size;
    if (variables > limits::kVariables) {
      return About(parameter, Invalid("it brings the variables to ", variables, "; the limit is ",
                                      limits::kVariables));
    }
  }
  return absl::OkStatus();
}

Parameter Ranged(std::string name, Kind kind, double lower, double upper, int size = 1) {
  return {.name = std::move(name), .kind = kind, .size = size, .lower = {lower}, .upper = {upper}};
}

}  // namespace

Parameter Parameter::Float(std::string name, double lower, double upper) {
  return Ranged(std::move(name), Kind::kFloat, lower, upper);
}
Parameter Parameter::Int(std::string name, int64_t lower, int64_t upper) {
  return Ranged(std::move(name), Kind::kInt, static_cast<double>(lower),
                static_cast<double>(upper));
}
Parameter Parameter::Ordinal(std::string name, int levels) {
  return Ranged(std::move(name), Kind::kOrdinal, 0, levels - 1);
}
Parameter Parameter::Choice(std::string name, int levels) {
  return Ranged(std::move(name), Kind::kChoice, 0, levels - 1);
}
Parameter Parameter::Vector(std::string name, int size, double lower, double upper) {
  return Ranged(std::move(name), Kind::kVector, lower, upper, size);
}
Parameter Parameter::UnboundedVector(std::string name, int size, double start, double sigma) {
  return {.name = std::move(name),
          .kind = Kind::kVector,
          .size = size,
          .start = {start},
          .sigma = sigma};
}
Parameter Parameter::Permutation(std::string name, int items) {
  return Ranged(std::move(name), Kind::kPermutation, 0, items - 1, items);
}
Parameter Parameter::Subset(std::string name, int items, int fewest, int most) {
  Parameter parameter = Ranged(std::move(name), Kind::kSubset, 0, 1, items);
  parameter.fewest = fewest;
  parameter.most = most;
  return parameter;
}

absl::StatusOr<Space> Space::Create(std::vector<Parameter> parameters) {
  RAVINE_RETURN_IF_ERROR(CheckTotals(parameters));
  auto data = std::make_shared<Data>();
  data->parameters = std::move(parameters);
  for (const Parameter& parameter : data->parameters) {
    const int index = static_cast<int>(data->offsets.size());
    data->offsets.push_back(static_cast<int>(data->axes.size()));
    for (int coordinate = 0; coordinate < parameter.size; ++coordinate) {
      absl::StatusOr<Axis> axis = MakeAxis(parameter, coordinate);
      if (!axis.ok()) return About(parameter, axis.status());
      axis->parameter = index;
      data->bounded &= axis->bounded();
      data->finite &= axis->discrete();
      data->axes.push_back(*axis);
    }
    if (parameter.has_items()) {
      data->arrangements.push_back({index, data->offsets.back(), parameter.size,
                                    parameter.kind == Kind::kPermutation, parameter.fewest,
                                    parameter.most});
    }
    data->conditional |= !parameter.when.empty();
    data->has_start |= !parameter.start.empty() && parameter.role == Role::kSearched;
    if (parameter.role == Role::kSearched) continue;
    if (parameter.role == Role::kContext) {
      if (parameter.kind == Kind::kVector || !parameter.when.empty())
        return About(parameter, Invalid("a context cannot be a vector, or have a `when`"));
      data->contexts.push_back(data->offsets.back());
      continue;
    }
    if (parameter.role == Role::kInstance) {
      RAVINE_RETURN_IF_ERROR(About(parameter, CheckInstances(parameter, data->axes.back())));
      if (std::exchange(data->instance, data->offsets.back()) >= 0)
        return About(parameter, Invalid("only one parameter can hold instances"));
      continue;
    }
    RAVINE_RETURN_IF_ERROR(About(parameter, CheckFidelity(parameter, data->axes.back())));
    if (std::exchange(data->fidelity, data->offsets.back()) >= 0)
      return About(parameter, Invalid("only one parameter can be a fidelity"));
  }
  RAVINE_ASSIGN_OR_RETURN(Activation activation, Activation::Compile(Space(data)));
  data->conditions = std::make_shared<const Network>(std::move(activation.network));
  data->order = std::move(activation.parents_first);
  return Space(std::move(data));
}

absl::StatusOr<Space> Space::Create(std::vector<Parameter> parameters,
                                    std::vector<std::string> rules) {
  RAVINE_ASSIGN_OR_RETURN(Space space, Create(std::move(parameters)));
  if (rules.empty()) return space;
  RAVINE_ASSIGN_OR_RETURN(space.rules_,
                          Rules::Create(space, *space.data_->conditions, std::move(rules)));
  return space;
}

const Arrangement* Space::ArrangementOf(int parameter) const {
  if (!parameters()[parameter].has_items()) return nullptr;
  return &*std::ranges::lower_bound(arrangements(), parameter, {}, &Arrangement::parameter);
}

bool Space::Allows(std::span<const double> point) const {
  return rules_ == nullptr || rules_->Allows(point);
}

std::vector<double> Space::Start() const {
  if (rules_ != nullptr) return rules_->start();
  std::vector<double> point;
  point.reserve(dimension());
  for (const Axis& axis : axes()) {
    const Parameter& parameter = parameters()[axis.parameter];
    if (parameter.role == Role::kInstance) {
      point.push_back(FirstToTuneOn(parameter));
      continue;
    }
    if (parameter.start.empty() && axis.item) {
      const int item = static_cast<int>(point.size()) - offset(axis.parameter);
      point.push_back(axis.ordered ? item : item < parameter.most ? 1 : 0);
      continue;
    }
    if (parameter.start.empty()) {
      const double middle = axis.bounded() ? axis.FromUnit(0.5) : 0;
      point.push_back(std::ssize(point) == fidelity() ? axis.upper : middle);
      continue;
    }
    const double start =
        Pick(parameter.start, static_cast<int>(point.size()) - offset(axis.parameter));
    point.push_back(axis.discrete() ? axis.ValueAt(axis.LevelOf(start)) : start);
  }
  return point;
}

std::vector<bool> Space::Active(std::span<const double> point) const {
  std::vector<bool> active(parameters().size(), true);
  if (!conditional()) return active;
  const Valuation at(*data_->conditions, point);
  for (int index = 0; index < std::ssize(active); ++index) {
    if (const int condition = data_->conditions->condition_of(index); condition >= 0)
      active[index] = at.Holds(condition);
  }
  return active;
}

void Space::Canonicalize(std::span<double> point) const {
  if (!conditional()) return;
  const std::vector<bool> active = Active(point);
  for (int i = 0; i < dimension(); ++i) {
    const Axis& axis = axes()[i];
    if (!active[axis.parameter]) point[i] = axis.bounded() ? axis.lower : 0;
  }
  for (const Arrangement& arrangement : arrangements()) {
    if (!active[arrangement.parameter]) arrangement.SetFirst(point);
  }
}

}  // namespace ravine::engine

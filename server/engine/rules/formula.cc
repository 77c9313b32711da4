#include "ravine/engine/rules/formula.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

using enum Term::Kind;

// The level at or below a position in a table, short of the last.
size_t Cell(const std::vector<double>& table, double position) {
  return std::min(static_cast<size_t>(position), table.size() - 2);
}

Term::Value Variable(const Term& term, const Valuation& at) {
  // A continuous variable that should be zero is only ever near it, on the scale of its range.
  constexpr double kOfRange = 1e-3;
  const Axis& axis = at.space.axes()[term.axis];
  double value = at.point[term.axis];
  if (term.table != nullptr) {
    const std::vector<double>& table = *term.table;
    const auto level = static_cast<size_t>(value);
    value = value == std::floor(value)
                ? table[level]
                : std::lerp(table[level], table[level + 1], value - std::floor(value));
  }
  const bool ranged = !axis.discrete() && axis.bounded() && !axis.log;
  return {value, std::abs(value) + (ranged ? kOfRange * (axis.upper - axis.lower) : 0),
          at.active[axis.parameter]};
}

Term::Value Aggregate(const Term& term, const Valuation& at) {
  const bool adds = term.kind == kAdd || term.kind == kSum;
  Term::Value total{.active = false};
  for (const Term& operand : term.operands) {
    const Term::Value next = operand.Evaluate(at);
    if (!next.active && term.kind == kAdd) return next;
    if (!next.active) continue;
    if (adds) {
      total = {total.number + next.number, total.magnitude + next.magnitude};
    } else if (!total.active || std::isnan(next.number) ||
               (term.kind == kMin ? next.number < total.number : next.number > total.number)) {
      total = next;
    }
  }
  return total;
}

// An operation's value, and its derivatives by its one or two operands.
struct Applied {
  double value;
  double by_first = 0;
  double by_second = 0;
};

Applied Apply(Term::Kind kind, double a, double b) {
  switch (kind) {
    case kNegate:
      return {-a, -1};
    case kMultiply:
      return {a * b, b, a};
    case kDivide:
      return {b == 0 ? NAN : a / b, 1 / b, -a / (b * b)};
    case kFloorDivide:
      return {b == 0 ? NAN : std::floor(a / b), 1 / b, -a / (b * b)};
    case kModulo:
      return {a - b * std::floor(a / b), 1, -std::floor(a / b)};
    case kPower:
      return {std::pow(a, b), b * std::pow(a, b - 1), a > 0 ? std::pow(a, b) * std::log(a) : 0};
    case kAbs:
      return {std::abs(a), a < 0 ? -1.0 : 1.0};
    case kSqrt:
      return {std::sqrt(a), 0.5 / std::sqrt(a)};
    case kLog:
      return {std::log(a), 1 / a};
    default:
      return {std::exp(a), std::exp(a)};
  }
}

}  // namespace

Term::Value Term::Evaluate(const Valuation& at) const {
  if (kind == kConstant) return {constant, std::abs(constant)};
  if (kind == kVariable) return Variable(*this, at);
  if (kind == kAdd || kind == kSum || kind == kMin || kind == kMax) return Aggregate(*this, at);
  const Value first = operands[0].Evaluate(at);
  const Value second = operands.size() > 1 ? operands[1].Evaluate(at) : Value();
  const Applied applied = Apply(kind, first.number, second.number);
  const double inherited = kind == kModulo ? 0 : std::abs(applied.by_first) * first.magnitude;
  return {applied.value,
          std::fmax(std::abs(applied.value), std::isfinite(inherited) ? inherited : 0),
          first.active && second.active};
}

void Term::AddGradient(const Valuation& at, double weight, Gradient& gradient) const {
  if (kind == kConstant) return;
  if (kind == kVariable) {
    const Axis& along = at.space.axes()[axis];
    if (!along.ordered || along.levels == 1 || !at.active[along.parameter]) return;
    if (table != nullptr) {
      const size_t cell = Cell(*table, at.point[axis]);
      weight *= (*table)[cell + 1] - (*table)[cell];
    }
    if (std::isfinite(weight) && weight != 0) gradient.emplace_back(axis, weight);
  } else if (kind == kAdd || kind == kSum) {
    for (const Term& operand : operands) operand.AddGradient(at, weight, gradient);
  } else if (kind == kMin || kind == kMax) {
    const double extreme = Evaluate(at).number;
    const auto decides = std::ranges::find_if(
        operands, [&](const Term& operand) { return operand.Evaluate(at).number == extreme; });
    if (decides != operands.end()) decides->AddGradient(at, weight, gradient);
  } else {
    const Applied applied = Apply(kind, operands[0].Evaluate(at).number,
                                  operands.size() > 1 ? operands[1].Evaluate(at).number : 0);
    operands[0].AddGradient(at, weight * applied.by_first, gradient);
    if (operands.size() > 1) operands[1].AddGradient(at, weight * applied.by_second, gradient);
  }
}

void Term::AddAxes(std::vector<int>& axes) const {
  if (kind == kVariable) axes.push_back(axis);
  for (const Term& operand : operands) operand.AddAxes(axes);
}

double Formula::Violation(const Valuation& at) const {
  if (!compares()) {
    double total = kind == Kind::kAll ? 0 : INFINITY;
    for (const Formula& part : parts) {
      total = kind == Kind::kAll ? total + part.Violation(at) : std::min(total, part.Violation(at));
    }
    return total;
  }
  // Of the terms' size: more than rounding or a spreadsheet's 15 digits, and less than any meaning.
  constexpr double kEqualWithin = 1e-12;
  constexpr double kBroken = 0.1;     // however narrowly, so that mending one counts
  constexpr double kUndefined = 1e3;  // past the logarithm of any number
  const Term::Value value = excess.Evaluate(at);
  if (!value.active) return 0;
  const bool equal =
      std::isfinite(value.number) && std::abs(value.number) <= kEqualWithin * value.magnitude;
  const bool holds = kind == Kind::kAtMost  ? value.number <= 0
                     : kind == Kind::kBelow ? value.number < 0
                     : kind == Kind::kEqual ? equal
                                            : !equal && !std::isnan(value.number);
  return holds ? 0 : kBroken + std::fmin(std::log1p(std::abs(value.number)), kUndefined);
}

void Formula::AddAxes(std::vector<int>& axes) const {
  excess.AddAxes(axes);
  for (const Formula& part : parts) part.AddAxes(axes);
}

}  // namespace ravine::engine

#include "ravine/engine/core/rules/valuation.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace ravine::engine {
namespace {

using enum Node::Kind;

// A broken comparison's violation is at least this, however narrow it is, so that mending one
// counts.
constexpr double kLeastViolation = 0.1;

Valuation::Value Truth(bool holds, double violation) {
  return holds ? Valuation::Value{1, 1, 0} : Valuation::Value{0, 0, violation};
}

// The level at or below a position in a table, short of the last.
size_t CellOf(const std::vector<double>& table, double position) {
  return std::min(static_cast<size_t>(position), table.size() - 2);
}

double Interpolate(const std::vector<double>& table, double position) {
  const auto level = static_cast<size_t>(position);
  const double past = position - static_cast<double>(level);
  return past == 0 ? table[level] : std::lerp(table[level], table[level + 1], past);
}

}  // namespace

double Apply(Node::Kind kind, double a, double b) {
  switch (kind) {
    case kNegate:
      return -a;
    case kMultiply:
      return a * b;
    case kDivide:
      return b == 0 ? NAN : a / b;
    case kFloorDivide:
      return b == 0 ? NAN : std::floor(a / b);
    case kModulo:
      return a - b * std::floor(a / b);
    case kPower:
      return std::isnan(a) || std::isnan(b) ? NAN : std::pow(a, b);
    case kAbs:
      return std::abs(a);
    case kSqrt:
      return std::sqrt(a);
    case kLog:
      return std::log(a);
    default:
      return std::exp(a);
  }
}

std::pair<double, double> Derivatives(Node::Kind kind, double a, double b) {
  switch (kind) {
    case kNegate:
      return {-1, 0};
    case kMultiply:
      return {b, a};
    case kDivide:
    case kFloorDivide:
      return {1 / b, -a / (b * b)};
    case kModulo:
      return {1, -std::floor(a / b)};
    case kPower:
      return {b * std::pow(a, b - 1), a > 0 ? std::pow(a, b) * std::log(a) : 0};
    case kAbs:
      return {a < 0 ? -1 : 1, 0};
    case kSqrt:
      return {0.5 / std::sqrt(a), 0};
    case kLog:
      return {1 / a, 0};
    default:
      return {std::exp(a), 0};
  }
}

// With its calls inlined, a node's value stays in registers. The same goes for Update.
[[gnu::flatten]] Valuation::Valuation(const Network& network, std::span<const double> point)
    : network_(network), values_(network.size()) {
  for (int node = 0; node < network.size(); ++node) {
    const bool variable = network[node].kind == kVariable;
    values_[node] = Evaluate(node, variable ? point[network.variable(node).index()] : 0);
  }
}

Valuation::Value Valuation::Evaluate(int index, double coordinate) const {
  // A continuous variable that should be zero is only ever near it, on the scale of its range.
  constexpr double kOfRange = 1e-3;
  const Node& node = network_[index];
  if (node.kind == kConstant) return {node.constant, std::abs(node.constant)};
  if (node.kind == kVariable) {
    const Axis& axis = network_.variable(index).axis();
    const bool ranged = node.continuous && axis.bounded() && !axis.log;
    return {coordinate, std::abs(coordinate) + (ranged ? kOfRange * (axis.upper - axis.lower) : 0),
            0, node.operands.empty() || Holds(node.operands[0])};
  }
  if (node.is_comparison()) return Compare(node);
  if (node.kind >= kAll) return Combine(node);
  if (node.kind == kAdd || (node.kind >= kSum && node.kind <= kMax)) return Aggregate(node);
  const Value& first = values_[node.operands[0]];
  if (node.kind == kAmong) {
    return Truth(first.active && std::ranges::binary_search(*node.table, first.number),
                 kLeastViolation);
  }
  if (node.kind == kLookup) {
    const double entry = Interpolate(*node.table, first.number);
    return {entry, std::abs(entry), 0, first.active};
  }
  const Value& second = values_[node.operands.back()];
  const double result = Apply(node.kind, first.number, second.number);
  const double inherited =
      node.kind == kModulo
          ? 0
          : std::abs(Derivatives(node.kind, first.number, second.number).first) * first.magnitude;
  return {result, std::fmax(std::abs(result), std::isfinite(inherited) ? inherited : 0), 0,
          first.active && second.active};
}

Valuation::Value Valuation::Aggregate(const Node& node) const {
  Value total{.active = node.kind == kAdd};
  for (const int operand : node.operands) {
    const Value& next = values_[operand];
    if (node.kind == kAdd) {
      total = {total.number + next.number, total.magnitude + next.magnitude, 0,
               total.active && next.active};
    } else if (!next.active) {
      continue;
    } else if (node.kind == kSum) {
      total = {total.number + next.number, total.magnitude + next.magnitude};
    } else if (!total.active || std::isnan(next.number) ||
               (node.kind == kMin ? next.number < total.number : next.number > total.number)) {
      total = {next.number, next.magnitude};
    }
  }
  return total;
}

Valuation::Value Valuation::Compare(const Node& node) const {
  // Of the terms' size: more than rounding or a spreadsheet's 15 digits, and less than any meaning.
  constexpr double kEqualWithin = 1e-12;
  // Steps such as 0.1 add up to a limit but for rounding, and then they are on it.
  constexpr double kLevelWithin = 1e-14;
  constexpr double kUndefined = 1e3;  // past the logarithm of any number
  const Value& left = values_[node.operands[0]];
  const Value& right = values_[node.operands[1]];
  if (!left.active || !right.active) return Truth(node.if_inactive, kLeastViolation);
  const double excess = left.number - right.number;
  const bool exact = node.kind < kEqual && node.continuous;
  const double share = exact || network_.ComparesWholeNumbers(node) ? 0
                       : node.kind < kEqual                         ? kLevelWithin
                                                                    : kEqualWithin;
  const bool equal =
      std::isfinite(excess) && std::abs(excess) <= share * (left.magnitude + right.magnitude);
  const bool holds = node.kind == kAtMost  ? excess <= 0 || equal
                     : node.kind == kBelow ? excess < 0 && !equal
                     : node.kind == kEqual ? equal
                                           : !equal && !std::isnan(excess);
  if (holds) return Truth(true, 0);
  // The logarithm keeps one large rule from drowning the others. Up to 1 it would be about this.
  const double size = std::abs(excess);
  return Truth(false,
               kLeastViolation + (size <= 1 ? size : std::fmin(1 + std::log(size), kUndefined)));
}

Valuation::Value Valuation::Combine(const Node& node) const {
  double violation = node.kind == kAll ? 0 : INFINITY;
  for (const int operand : node.operands) {
    const double next = values_[operand].violation;
    violation = node.kind == kAll ? violation + next : std::min(violation, next);
  }
  return Truth(violation == 0, violation);
}

double Valuation::Excess(int comparison) const {
  const Node::Indices& sides = network_[comparison].operands;
  return number(sides[0]) - number(sides[1]);
}

void Valuation::AddGradient(int comparison, Gradient& gradient) {
  AddGradient(network_[comparison].operands[0], 1, gradient);
  AddGradient(network_[comparison].operands[1], -1, gradient);
}

void Valuation::AddGradient(int index, double weight, Gradient& gradient) {
  const Node& node = network_[index];
  ++work_;
  if (node.kind == kConstant || node.is_condition() || !values_[index].active) return;
  if (node.kind == kVariable) {
    const Axis& axis = network_.variable(index).axis();
    if (axis.ordered && axis.levels != 1 && std::isfinite(weight) && weight != 0)
      gradient.emplace_back(index, weight);
  } else if (node.kind == kLookup) {
    const std::vector<double>& table = *node.table;
    if (table.size() < 2) return;
    const size_t cell = CellOf(table, number(node.operands[0]));
    AddGradient(node.operands[0], weight * (table[cell + 1] - table[cell]), gradient);
  } else if (node.kind == kAdd || node.kind == kSum) {
    for (const int operand : node.operands) AddGradient(operand, weight, gradient);
  } else if (node.kind == kMin || node.kind == kMax) {
    const auto* decides = std::ranges::find_if(node.operands, [&](int operand) {
      return values_[operand].active && number(operand) == number(index);
    });
    if (decides != node.operands.end()) AddGradient(*decides, weight, gradient);
  } else {
    const auto [by_first, by_second] =
        Derivatives(node.kind, number(node.operands[0]), number(node.operands.back()));
    AddGradient(node.operands[0], weight * by_first, gradient);
    if (node.operands.size() > 1) AddGradient(node.operands[1], weight * by_second, gradient);
  }
}

double Valuation::Slope(int comparison, int variable) {
  constexpr double kOfWidth = 1e-4;  // far above rounding, and small enough for a curved rule
  const Variable& moved = network_.variable(variable);
  const double present = number(variable);
  const double step = moved.discrete() ? moved.axis().step : kOfWidth * moved.Width(present);
  const double beside =
      moved.Nearest(present + step / 2 < moved.axis().upper ? present + step : present - step);
  const double before = Excess(comparison);
  const size_t mark = Mark();
  Set(variable, beside);
  const double change = Excess(comparison) - before;
  Undo(mark);
  return change / (beside - present);
}

void Valuation::CopyTo(std::span<double> point) const {
  for (const Variable& variable : network_.variables())
    point[variable.index()] = number(network_.node_of(variable.index()));
}

void Valuation::Put(int variable, double value) { Store(variable, Evaluate(variable, value)); }

void Valuation::Store(int node, const Value& value) {
  ++work_;
  if (value == values_[node]) return;
  trail_.emplace_back(node, std::exchange(values_[node], value));
  if (stale_.empty()) stale_.resize(values_.size() / 64 + 1);
  for (const int user : network_[node].users) {
    uint64_t& word = stale_[user / 64];
    const uint64_t bit = uint64_t{1} << (user % 64);
    stale_count_ += (word & bit) == 0 ? 1 : 0;
    word |= bit;
    first_stale_ = std::min(first_stale_, user);
  }
}

// Users come after their operands, so one pass in order evaluates each node once.
[[gnu::flatten]] void Valuation::Update() {
  for (int word = first_stale_ / 64; stale_count_ > 0; --stale_count_) {
    while (stale_[word] == 0) ++word;
    const int node = word * 64 + std::countr_zero(stale_[word]);
    stale_[word] &= stale_[word] - 1;
    work_ += std::ssize(network_[node].operands);
    Store(node, Evaluate(node, number(node)));
  }
  first_stale_ = INT32_MAX;
}

void Valuation::Undo(size_t mark) {
  for (; trail_.size() > mark; trail_.pop_back())
    values_[trail_.back().first] = trail_.back().second;
}

}  // namespace ravine::engine

// The range of a node, given those of its operands.

#include <algorithm>

#include "ravine/engine/core/rules/domains.h"

namespace ravine::engine {
namespace {

using enum Node::Kind;

// An unbounded variable stays within this, so that sums and squares are finite.
constexpr double kFarthest = 1e150;

Range TruthRange(bool may_hold, bool may_fail) {
  return {may_fail ? 0.0 : 1.0, may_hold ? 1.0 : 0.0};
}

}  // namespace

Range Domains::Forward(int index) {
  const Node& node = (*network_)[index];
  if (node.kind == kConstant) return {node.constant, node.constant};
  if (node.kind == kVariable) {
    const Axis& axis = network_->variable(index).axis();
    const Range condition = node.operands.empty() ? Range{1, 1} : ranges_[node.operands[0]];
    return {axis.bounded() ? axis.lower : -kFarthest, axis.bounded() ? axis.upper : kFarthest,
            false, condition.high == 1, condition.low == 0};
  }
  if (node.is_comparison()) return ForwardComparison(node);
  if (node.kind == kAdd || node.kind == kSum) return ForwardSum(node);
  if (node.kind == kMin || node.kind == kMax || node.kind >= kAll) return ForwardExtreme(node);
  if (node.kind == kLookup || node.kind == kAmong) return ForwardTable(node);
  const Range& a = ranges_[node.operands[0]];
  const Range& b = ranges_[node.operands.back()];
  Range range = a.empty() || b.empty() ? Range{INFINITY, -INFINITY} : Image(node.kind, a, b);
  range.may_be_undefined |= a.may_be_undefined || b.may_be_undefined;
  range.may_be_active = a.may_be_active && b.may_be_active;
  range.may_be_inactive = a.may_be_inactive || b.may_be_inactive;
  return range;
}

Range Domains::Summand(const Node& node, int operand) const {
  Range range = ranges_[operand];
  if (node.kind == kAdd || !range.may_be_inactive) return range;
  if (!range.may_be_active) return {0, 0, false, false, true};
  range.low = std::min(range.low, 0.0);
  range.high = std::max(range.high, 0.0);
  return range;
}

Range Domains::ForwardSum(const Node& node) const {
  const bool needs_all = node.kind == kAdd;
  Range sum = {0, 0, false, needs_all, !needs_all};
  bool empty = false;
  for (const int operand : node.operands) {
    const Range next = Summand(node, operand);
    empty |= next.empty();
    sum = {sum.low + next.low, sum.high + next.high, sum.may_be_undefined || next.may_be_undefined,
           needs_all ? sum.may_be_active && next.may_be_active
                     : sum.may_be_active || next.may_be_active,
           needs_all ? sum.may_be_inactive || next.may_be_inactive
                     : sum.may_be_inactive && next.may_be_inactive};
  }
  // Infinities of both signs may meet.
  sum.may_be_undefined |= !(sum.low > -INFINITY) && !(sum.high < INFINITY);
  sum.may_be_undefined |= std::isnan(sum.low) || std::isnan(sum.high);
  if (empty) std::tie(sum.low, sum.high) = std::pair(INFINITY, -INFINITY);
  return sum;
}

// A conjunction is the least of its conditions, and a disjunction the greatest. The ranges of a
// maximum are mirrored, to be treated as a minimum's.
Range Domains::ForwardExtreme(const Node& node) const {
  const bool mirrored = node.kind == kMax || node.kind == kAny;
  Range least = {INFINITY, INFINITY, false, false, true};
  double highest = -INFINITY;
  for (const int operand : node.operands) {
    const Range& next = ranges_[operand];
    if (!next.may_be_active) continue;
    const double high = mirrored ? -next.low : next.high;
    least = {std::min(least.low, mirrored ? -next.high : next.low),
             next.may_be_inactive ? least.high : std::min(least.high, high),
             least.may_be_undefined || next.may_be_undefined, true,
             least.may_be_inactive && next.may_be_inactive};
    highest = std::max(highest, high);
  }
  if (least.may_be_inactive) {  // its number is then 0
    least.low = std::min(least.low, 0.0);
    least.high = std::max(highest, 0.0);
  }
  if (mirrored) std::tie(least.low, least.high) = std::pair(-least.high, -least.low);
  return least;
}

// Sides that differ by this may count as level. It is more than their rounding.
double Domains::Tolerance(const Node& comparison) const {
  constexpr double kShare = 1e-13;
  const Node::Indices& sides = comparison.operands;
  if (network_->ComparesWholeNumbers(comparison) ||
      (comparison.kind < kEqual && comparison.continuous))
    return 0;
  const auto size = [&](int side) { return std::max(-ranges_[side].low, ranges_[side].high); };
  return kShare * (comparison.scale + std::min(size(sides[0]), size(sides[1])));
}

Range Domains::ForwardComparison(const Node& node) const {
  const Range& a = ranges_[node.operands[0]];
  const Range& b = ranges_[node.operands[1]];
  bool may_hold = (a.may_be_inactive || b.may_be_inactive) && node.if_inactive;
  bool may_fail = (a.may_be_inactive || b.may_be_inactive) && !node.if_inactive;
  if (!a.may_be_active || !b.may_be_active) return TruthRange(may_hold, may_fail);
  may_fail |= a.may_be_undefined || b.may_be_undefined || (!a.finite() && !b.finite());
  if (a.empty() || b.empty()) return TruthRange(may_hold, may_fail);
  const double tolerance = Tolerance(node);
  if (node.kind == kAtMost)
    return TruthRange(may_hold || !(a.low > b.high + tolerance), may_fail || a.high > b.low);
  if (node.kind == kBelow)
    return TruthRange(may_hold || a.low < b.high, may_fail || !(a.high < b.low - tolerance));
  const bool may_meet = !(a.low > b.high + tolerance) && !(b.low > a.high + tolerance);
  const bool may_differ = a.low != b.high || a.high != b.low;
  return node.kind == kEqual ? TruthRange(may_hold || may_meet, may_fail || may_differ)
                             : TruthRange(may_hold || may_differ, may_fail || may_meet);
}

Range Domains::ForwardTable(const Node& node) {
  const std::vector<double>& table = *node.table;
  Range range = ranges_[node.operands[0]];
  if (node.kind == kAmong) {
    const auto first = std::ranges::lower_bound(table, range.low);
    const bool listed = first != table.end() && *first <= range.high;
    return TruthRange(listed && range.may_be_active,
                      !listed || !range.fixed() || range.may_be_inactive);
  }
  const auto entries = std::span(table).subspan(static_cast<size_t>(range.low),
                                                static_cast<size_t>(range.high - range.low) + 1);
  work_ += std::ssize(entries);
  const auto [least, most] = std::ranges::minmax(entries);
  std::tie(range.low, range.high) = std::pair(least, most);
  return range;
}

}  // namespace ravine::engine

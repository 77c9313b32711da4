// What the range of a node asks of its operands.

#include <algorithm>
#include <array>

#include "ravine/engine/core/rules/domains.h"

namespace ravine::engine {

bool Domains::Backward(int index) {
  using enum Node::Kind;
  const Node& node = (*network_)[index];
  const Range range = ranges_[index];
  if (node.kind == kConstant || node.kind == kVariable || range.may_be_undefined) return true;
  if (node.is_condition() && !range.fixed()) return true;
  if (node.is_comparison()) return BackwardComparison(node, range.low == 1);
  if (node.kind >= kAll) return BackwardLogic(node, range.low == 1);
  if (node.kind == kAdd || node.kind == kSum) return BackwardSum(node, range);
  if (node.kind == kMin || node.kind == kMax) return BackwardExtreme(node, range);
  if (node.kind == kLookup || node.kind == kAmong) return BackwardTable(node, range);
  const int a = node.operands[0];
  const int b = node.operands.back();
  if (ranges_[a].empty() || ranges_[b].empty()) return false;
  const auto [first, second] = Preimage(node.kind, range, ranges_[a], ranges_[b]);
  return Require(a, first.low, first.high) && Require(b, second.low, second.high);
}

bool Domains::BackwardSum(const Node& node, const Range& sum) {
  // Sums of some operands' ends, with the slack of each added in.
  struct Ends {
    double low = 0;
    double high = 0;
  };
  const size_t count = node.operands.size();
  const double share = kRoundingSlack * static_cast<double>(count);
  const auto plus = [&](const Ends& ends, const Range& next) {
    return Ends{ends.low + next.low - share * std::abs(next.low),
                ends.high + next.high + share * std::abs(next.high)};
  };
  std::array<Ends, Network::kMostOperands + 1> after;
  for (size_t i = count; i > 0; --i)
    after[i - 1] = plus(after[i], Summand(node, node.operands[i - 1]));
  const Ends total = plus({}, sum);
  Ends before;
  for (size_t i = 0; i < count; ++i) {
    const int operand = node.operands[i];
    const bool counts = node.kind == Node::Kind::kAdd || !ranges_[operand].may_be_inactive;
    if (counts && !Require(operand, total.low - before.high - after[i + 1].high,
                           total.high - before.low - after[i + 1].low))
      return false;
    before = plus(before, Summand(node, operand));
  }
  return true;
}

bool Domains::BackwardExtreme(const Node& node, const Range& extreme) {
  const bool least = node.kind == Node::Kind::kMin;
  int reaching = 0;  // how many operands could be the extreme one
  int last = -1;
  for (const int operand : node.operands) {
    const Range& range = ranges_[operand];
    if (!range.may_be_inactive &&
        !Require(operand, least ? extreme.low : -INFINITY, least ? INFINITY : extreme.high))
      return false;
    if (range.may_be_active && range.low <= extreme.high && range.high >= extreme.low)
      std::tie(reaching, last) = std::pair(reaching + 1, operand);
  }
  return reaching != 1 || extreme.may_be_inactive || Require(last, extreme.low, extreme.high);
}

bool Domains::BackwardLogic(const Node& node, bool holds) {
  const double truth = holds ? 1 : 0;
  if (holds == (node.kind == Node::Kind::kAll))
    return std::ranges::all_of(node.operands,
                               [&](int part) { return Require(part, truth, truth); });
  const auto may_decide = [&](int part) { return ranges_[part].Contains(truth); };
  return std::ranges::count_if(node.operands, may_decide) != 1 ||
         Require(*std::ranges::find_if(node.operands, may_decide), truth, truth);
}

bool Domains::BackwardComparison(const Node& node, bool holds) {
  using enum Node::Kind;
  const int left = node.operands[0];
  const int right = node.operands[1];
  const Range& a = ranges_[left];
  const Range& b = ranges_[right];
  // It may have its truth for another reason than the order of its sides.
  if (holds == node.if_inactive && (a.may_be_inactive || b.may_be_inactive)) return true;
  if (!holds && (a.may_be_undefined || b.may_be_undefined || (!a.finite() && !b.finite())))
    return true;
  if (node.kind == kAtMost || node.kind == kBelow) {
    return holds ? Order(left, right, /*strict=*/node.kind == kBelow, Tolerance(node))
                 : Order(right, left, /*strict=*/node.kind == kAtMost, Tolerance(node));
  }
  if (holds != (node.kind == kEqual)) return Separate(left, right) && Separate(right, left);
  const double tolerance = Tolerance(node);
  return Require(left, b.low - tolerance, b.high + tolerance) &&
         Require(right, a.low - tolerance, a.high + tolerance);
}

bool Domains::Order(int lesser, int greater, bool strict, double tolerance) {
  const double most = ranges_[greater].high;
  const double least = ranges_[lesser].low;
  return Require(lesser, -INFINITY, strict ? std::nextafter(most, -INFINITY) : most + tolerance) &&
         Require(greater, strict ? std::nextafter(least, INFINITY) : least - tolerance, INFINITY);
}

// A range has no holes, so a value can be taken out only at its ends.
bool Domains::Separate(int node, int other) {
  const Range& range = ranges_[node];
  const double taken = ranges_[other].fixed() ? ranges_[other].low : NAN;
  return Require(node, range.low == taken ? std::nextafter(taken, INFINITY) : range.low,
                 range.high == taken ? std::nextafter(taken, -INFINITY) : range.high);
}

bool Domains::BackwardTable(const Node& node, const Range& range) {
  const std::vector<double>& table = *node.table;
  const int operand = node.operands[0];
  const Range& levels = ranges_[operand];
  if (node.kind == Node::Kind::kAmong) {
    if (range.low == 0) return true;
    const auto first = std::ranges::lower_bound(table, levels.low);
    const auto end = std::ranges::upper_bound(table, levels.high);
    return first < end && Require(operand, *first, end[-1]);
  }
  auto first = static_cast<int64_t>(levels.low);
  auto last = static_cast<int64_t>(levels.high);
  while (first <= last && !range.Contains(table[first])) ++first;
  while (first <= last && !range.Contains(table[last])) --last;
  return Require(operand, static_cast<double>(first), static_cast<double>(last));
}

}  // namespace ravine::engine

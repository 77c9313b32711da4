#include "ravine/engine/core/rules/domains.h"

#include <algorithm>

namespace ravine::engine {
namespace {

// A continuous range can shrink for ever by less and less, so a smaller cut than this share of it
// is not passed on.
constexpr double kLeastCut = 1e-3;

bool WorthPassingOn(const Node& node, const Range& before, const Range& after) {
  if (!node.continuous || after.low == after.high) return true;
  return before.may_be_undefined != after.may_be_undefined ||
         before.may_be_active != after.may_be_active ||
         before.may_be_inactive != after.may_be_inactive || !before.finite() ||
         (after.low > 0) != (before.low > 0) || (after.high < 0) != (before.high < 0) ||
         after.high - after.low < (1 - kLeastCut) * (before.high - before.low);
}

}  // namespace

Domains::Domains(const Network& network)
    : network_(&network),
      ranges_(network.size(), Range{.may_be_undefined = true, .may_be_inactive = true}),
      queued_(network.size(), 1) {
  for (int node = 0; node < network.size(); ++node) Intersect(node, Forward(node));
  std::ranges::fill(queued_, 0);
  Forget();
}

bool Domains::Narrow(int node, double low, double high) {
  // Revising a node takes about as long as evaluating this many operands.
  constexpr int64_t kStepsPerRevision = 8;
  bool possible = Require(node, low, high);
  for (; !queue_.empty(); queue_.pop_front()) {
    const int next = queue_.front();
    if (possible && !spent()) {
      work_ += kStepsPerRevision + 2 * std::ssize((*network_)[next].operands);
      possible = Intersect(next, Forward(next));
      queued_[next] = 0;
      possible = possible && Backward(next);
    } else {
      queued_[next] = 0;
    }
  }
  return possible;
}

void Domains::Undo(size_t mark) {
  for (; trail_.size() > mark; trail_.pop_back())
    ranges_[trail_.back().first] = trail_.back().second;
}

bool Domains::Require(int node, double low, double high) {
  return Intersect(node, {.low = low, .high = high, .may_be_inactive = true});
}

bool Domains::Intersect(int index, Range range) {
  const Node& node = (*network_)[index];
  const Range& present = ranges_[index];
  // Written so that an end which is NaN narrows nothing.
  range = {range.low > present.low ? range.low : present.low,
           range.high < present.high ? range.high : present.high,
           range.may_be_undefined && present.may_be_undefined,
           range.may_be_active && present.may_be_active,
           range.may_be_inactive && present.may_be_inactive};
  if (range == present) return true;
  if (node.kind == Node::Kind::kVariable && !node.continuous) {
    range.low = network_->variable(index).AtOrAbove(range.low);
    range.high = network_->variable(index).AtOrBelow(range.high);
  } else if (node.integral) {
    range.low = std::ceil(range.low);
    range.high = std::floor(range.high);
  }
  if (range.empty() && !range.may_be_undefined) return false;
  if (range.empty()) std::tie(range.low, range.high) = std::pair(INFINITY, -INFINITY);
  if (WorthPassingOn(node, present, range)) {
    if (node.kind != Node::Kind::kVariable) Wake(index);
    for (const int user : node.users) Wake(user);
  }
  trail_.emplace_back(index, std::exchange(ranges_[index], range));
  return true;
}

void Domains::Wake(int node) {
  if (std::exchange(queued_[node], 1) == 0) queue_.push_back(node);
}

}  // namespace ravine::engine

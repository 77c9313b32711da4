#pragma once

#include <deque>
#include <utility>
#include <vector>

#include "ravine/engine/core/rules/range.h"

namespace ravine::engine {

// The range that each node of a network may still take. Narrowing one narrows its operands and its
// users in turn, until nothing changes (hull consistency; Benhamou et al. 1999). No solution is
// lost that way, but a range may hold values that are part of none.
class Domains {
 public:
  // `network` must outlive it.
  explicit Domains(const Network& network);

  const Network& network() const { return *network_; }
  const Range& operator[](int node) const { return ranges_[node]; }

  // These return false if no solution is left. The caller must then Undo.
  bool Narrow(int node, double low, double high);
  bool Fix(int node, double value) { return Narrow(node, value, value); }

  // Undo goes back to the time of a mark. Forget frees the memory for that, and ends all marks.
  size_t Mark() const { return trail_.size(); }
  void Undo(size_t mark);
  void Forget() { trail_ = {}; }

  // Allows this much more work, counted as for a Valuation. Once it is spent, narrowing a node no
  // longer narrows others.
  void Allow(int64_t steps) { limit_ = work_ + steps; }
  bool spent() const { return work_ >= limit_; }
  int64_t work() const { return work_; }
  void AddWork(int64_t steps) { work_ += steps; }

 private:
  bool Intersect(int index, Range range);
  bool Require(int node, double low, double high);
  void Wake(int node);

  // From a node's operands to the node; see domains_forward.cc.
  Range Forward(int index);
  Range ForwardSum(const Node& node) const;
  Range ForwardExtreme(const Node& node) const;
  Range ForwardComparison(const Node& node) const;
  Range ForwardTable(const Node& node);
  Range Summand(const Node& node, int operand) const;
  double Tolerance(const Node& comparison) const;

  // From a node to its operands; see domains_backward.cc.
  bool Backward(int index);
  bool BackwardSum(const Node& node, const Range& sum);
  bool BackwardExtreme(const Node& node, const Range& extreme);
  bool BackwardComparison(const Node& node, bool holds);
  bool BackwardTable(const Node& node, const Range& range);
  bool BackwardLogic(const Node& node, bool holds);
  bool Order(int lesser, int greater, bool strict, double tolerance);
  bool Separate(int node, int other);

  const Network* network_;
  std::vector<Range> ranges_;
  std::vector<std::pair<int, Range>> trail_;
  std::deque<int> queue_;
  std::vector<char> queued_;
  int64_t work_ = 0;
  int64_t limit_ = INT64_MAX;
};

}  // namespace ravine::engine

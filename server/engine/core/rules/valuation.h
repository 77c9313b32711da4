#pragma once

#include <span>
#include <utility>
#include <vector>

#include "ravine/engine/core/rules/network.h"

namespace ravine::engine {

// The value of every node of a network at one point, whose discrete coordinates may lie between
// their levels. Changing a variable evaluates only the nodes that depend on it, and can be undone.
class Valuation {
 public:
  struct Value {
    bool operator==(const Value&) const = default;

    double number = 0;
    double magnitude = 0;  // of what was added up, which bounds the rounding error
    double violation = 0;  // of a condition: 0 if it holds, and less as the point comes closer
    bool active = true;
  };
  using Gradient = std::vector<std::pair<int, double>>;  // by node, which may come more than once

  // `network` must outlive it.
  Valuation(const Network& network, std::span<const double> point);

  const Network& network() const { return network_; }
  const Value& operator[](int node) const { return values_[node]; }
  double number(int node) const { return values_[node].number; }
  bool Holds(int condition) const { return values_[condition].number != 0; }
  // Of a comparison's left side over its right.
  double Excess(int comparison) const;
  // Appends that of the excess, by the variables that are ordered and active.
  void AddGradient(int comparison, Gradient& gradient);
  // The same by one variable of any kind, from trying a value beside its own.
  double Slope(int comparison, int variable);
  void CopyTo(std::span<double> point) const;

  // Put changes a variable, and Update then brings the other nodes up to date.
  void Put(int variable, double value);
  void Update();
  void Set(int variable, double value) {
    Put(variable, value);
    Update();
  }

  // Undo goes back to the time of a mark. Forget frees the memory for that, and ends all marks.
  size_t Mark() const { return trail_.size(); }
  void Undo(size_t mark);
  void Forget() { trail_.clear(); }
  // Each node that has changed since the last Forget, with an earlier value.
  const std::vector<std::pair<int, Value>>& trail() const { return trail_; }

  // Counts operands read and like steps. Searches are bounded by it, since the engine has no clock.
  int64_t work() const { return work_; }
  void AddWork(int64_t steps) { work_ += steps; }

 private:
  Value Evaluate(int index, double coordinate) const;
  Value Aggregate(const Node& node) const;
  Value Compare(const Node& node) const;
  Value Combine(const Node& node) const;
  void Store(int node, const Value& value);
  void AddGradient(int index, double weight, Gradient& gradient);

  const Network& network_;
  std::vector<Value> values_;
  std::vector<std::pair<int, Value>> trail_;
  std::vector<uint64_t> stale_;  // a bit for each node
  int stale_count_ = 0;
  int first_stale_ = INT32_MAX;
  int64_t work_ = 0;
};

// An operation of one or two operands: its value, and its derivatives by them.
double Apply(Node::Kind kind, double a, double b);
std::pair<double, double> Derivatives(Node::Kind kind, double a, double b);

}  // namespace ravine::engine

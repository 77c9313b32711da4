#pragma once

#include <memory>
#include <span>
#include <vector>

#include "absl/container/inlined_vector.h"
#include "ravine/engine/core/rules/variable.h"

namespace ravine::engine {

// One operation of an expression, on the nodes before it.
struct Node {
  enum class Kind : uint8_t {
    kConstant,
    kVariable,  // its operand, if any, is the condition under which it is active
    kLookup,    // the entry of `table` at the operand's level
    kAdd,
    kNegate,
    kMultiply,
    kDivide,
    kFloorDivide,
    kModulo,
    kPower,
    kSum,  // this and the next two pass over inactive operands
    kMin,
    kMax,
    kAbs,
    kSqrt,
    kLog,
    kExp,
    // The rest are conditions, whose value is 1 or 0. Negations have been pushed into comparisons.
    kAtMost,
    kBelow,
    kEqual,
    kUnequal,
    kAmong,  // the operand is one of the sorted values in `table`
    kAll,
    kAny,
  };
  using Table = std::shared_ptr<const std::vector<double>>;
  using Indices = absl::InlinedVector<int, 4>;

  bool is_condition() const { return kind >= Kind::kAtMost; }
  bool is_comparison() const { return is_condition() && kind <= Kind::kUnequal; }

  Kind kind = Kind::kConstant;
  bool if_inactive = false;  // whether a comparison holds when an operand is inactive
  Indices operands;
  double constant = 0;
  Table table;

  // The network fills in the rest.
  int variable = -1;        // its index in Network::variables()
  bool integral = false;    // its values are whole numbers
  bool continuous = false;  // it depends on a continuous variable
  double scale = 0;         // about the largest number that goes into it
  std::vector<int> users;   // the nodes that have it as an operand; none are listed for a constant
};

// A space's conditions and rules, as one graph of operations on the coordinates of a point.
class Network {
 public:
  // No node has more operands than this, so that following one change takes few steps.
  static constexpr size_t kMostOperands = 16;

  explicit Network(const Space& space);

  // These return the node's index. Longer lists of operands become a tree of nodes.
  int Add(Node node);
  // The one node of this axis. The condition of its parameter must have been set.
  int AddVariable(const Space& space, int axis);
  void SetCondition(int parameter, int node) { conditions_[parameter] = node; }

  int dimension() const { return static_cast<int>(nodes_by_axis_.size()); }  // of a point
  int size() const { return static_cast<int>(nodes_.size()); }
  const Node& operator[](int node) const { return nodes_[node]; }
  int node_of(int axis) const { return nodes_by_axis_[axis]; }              // or -1
  int condition_of(int parameter) const { return conditions_[parameter]; }  // or -1
  bool ComparesWholeNumbers(const Node& comparison) const {
    return nodes_[comparison.operands[0]].integral && nodes_[comparison.operands[1]].integral;
  }
  const std::vector<Variable>& variables() const { return variables_; }
  const Variable& variable(int node) const { return variables_[nodes_[node].variable]; }
  Variable& variable(int node) { return variables_[nodes_[node].variable]; }

 private:
  void Describe(Node& node) const;

  std::vector<Node> nodes_;
  std::vector<Variable> variables_;
  std::vector<int> nodes_by_axis_;
  std::vector<int> conditions_;
};

}  // namespace ravine::engine

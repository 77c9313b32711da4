#pragma once

#include <map>
#include <optional>
#include <string>
#include <tuple>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "ravine/engine/core/rules/network.h"
#include "ravine/engine/core/rules/syntax.h"

namespace ravine::engine {

// Gives expressions their meaning in one space: it finds the names, checks what is done with them,
// and adds the operations to a network. Each function below returns the index of a node.
class RuleCompiler {
 public:
  // The arguments must outlive it.
  RuleCompiler(const Space& space, Network& network);

  // `if_inactive` is the truth of a comparison with an inactive parameter. The network must have
  // the conditions of the parameters that are named.
  absl::StatusOr<int> Compile(const Syntax& syntax, bool if_inactive);

  // Appends the indices of the parameters that it names.
  void AddNamed(const Syntax& syntax, std::vector<int>& parameters) const;

 private:
  absl::StatusOr<int> Condition(const Syntax& syntax, bool negated);
  absl::StatusOr<int> Compare(const Syntax& left, const std::string& relation, const Syntax& right,
                              bool negated);
  absl::StatusOr<std::pair<int, int>> Sides(const Syntax& left, const Syntax& right, bool ordered);
  absl::StatusOr<std::pair<int, int>> LabelSides(const Syntax& listed, const Syntax& other,
                                                 bool ordered);
  absl::StatusOr<int> Number(const Syntax& syntax);
  absl::StatusOr<int> Arithmetic(const Syntax& chain);
  absl::StatusOr<int> Named(const Syntax& name);
  absl::StatusOr<int> Coordinate(const Syntax& syntax);
  absl::StatusOr<int> Call(const Syntax& syntax);
  // A parameter's coordinate, or the entry of `table` at it.
  int Level(int parameter, Node::Table table);
  // What is written twice is one node, so what one rule says about it holds for the other.
  int Add(Node node);

  // For permutations and subsets, in compiler_items.cc.
  bool HasItems(const Syntax& name) const;
  static std::optional<Syntax> Indexed(const Syntax& call);  // the name before `.index(...)`
  absl::StatusOr<int> Item(const Syntax& name, const Syntax& item);
  absl::StatusOr<int> Position(const Syntax& name, const Syntax& call);
  absl::StatusOr<std::pair<int, int>> ItemAt(const Syntax& place, const Syntax& item);
  absl::StatusOr<int> Membership(const Syntax& item, const Syntax& name, bool negated);
  absl::StatusOr<int> Length(const Syntax& call);
  absl::Status Misused(const Syntax& name) const;

  // Sets `size` to that of the vectors which an argument of sum, min or max names whole.
  absl::Status FindVectorSize(const Syntax& syntax, int& size) const;
  // The index of the parameter that it names, or -1.
  int Find(const Syntax& syntax) const;
  std::optional<Label> Literal(const Syntax& syntax) const;
  absl::Status Unknown(const Syntax& name) const;
  // A listed parameter's values: as numbers, or as codes that are equal where the labels are.
  Node::Table Values(int parameter, bool as_codes);
  double Code(const Label& label);
  absl::Status Count(int64_t terms);

  const Space& space_;
  Network& network_;
  absl::flat_hash_map<std::string, int> indices_;
  absl::flat_hash_map<std::tuple<Node::Kind, bool, Node::Indices, double, const void*>, int> nodes_;
  std::map<Label, double> codes_;
  std::map<std::pair<int, bool>, Node::Table> tables_;
  int64_t terms_ = 0;
  bool if_inactive_ = true;
  std::optional<int> coordinate_;  // that a whole vector stands for, inside sum, min or max
};

}  // namespace ravine::engine

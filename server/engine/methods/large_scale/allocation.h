#pragma once

#include <memory>
#include <vector>

#include "ravine/engine/methods/large_scale/grouping.h"
#include "ravine/engine/methods/large_scale/subproblem.h"

namespace ravine::engine {

// The subproblems of a structure, and whose turn it is. Turns go mostly to the largest
// contribution. Since that is only a guess, a fixed share goes to the subproblem that has had the
// least effort.
class Allocation {
 public:
  // `domain` and `context` must outlive it.
  Allocation(const Domain& domain, Context& context) : domain_(domain), context_(context) {}

  // Call between turns. A subproblem whose variables are still the same goes on as it was.
  void Divide(const Structure& structure);

  int size() const { return static_cast<int>(subproblems_.size()); }
  Subproblem& operator[](int index) { return *subproblems_[index]; }
  const Subproblem& operator[](int index) const { return *subproblems_[index]; }
  const std::vector<int>& turns() const { return turns_; }  // under way, oldest first

  bool Kinked() const;  // whether any of them is

  // Some subproblem must be free. `left` is how many evaluations remain for all. Returns its index.
  int StartTurn(double left, Random& random);
  void CountEvaluation(int index) { ++(index == neglected_ ? fair_spending_ : greedy_spending_); }
  // Call when a subproblem's round is complete.
  void EndRound(int index);

  void Serialize(Archive& archive);

 private:
  static constexpr int kNone = -1;

  int Choose();
  double Share(const Subproblem& subproblem) const;

  const Domain& domain_;
  Context& context_;
  std::vector<std::unique_ptr<Subproblem>> subproblems_;
  std::vector<int> turns_;
  int neglected_ = kNone;  // the one in a turn that it got for that reason
  int64_t fair_spending_ = 0;
  int64_t greedy_spending_ = 0;
};

// Beyond it, small groups share a subproblem, each of which holds a copy of the context.
inline constexpr size_t kMostSubproblems = 256;

}  // namespace ravine::engine

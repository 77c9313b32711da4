#pragma once

#include <span>
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "ravine/engine/core/rules/network.h"
#include "ravine/engine/numerics/random.h"

namespace ravine::engine {

// Keeps permutations and subsets legal under rules. The solver moves one variable at a time, and
// knows nothing of items. So it gets only the items that rules name, which are called placed, with
// clauses that keep them consistent, and the other items then make room. Rules that only say which
// item comes first do not reach the solver at all, since sorting meets any number of them.
class ItemRules {
 public:
  // Adds its clauses to `network`.
  ItemRules(const Space& box, Network& network, std::span<const int> rules);

  // Refuses more placed items than the limit. Nothing else may then be asked of it.
  const absl::Status& status() const { return status_; }
  // What the solver has to meet.
  const std::vector<int>& clauses() const { return clauses_; }

  // Whether the point meets the rules that are met by sorting.
  bool InOrder(std::span<const double> point) const;
  // Makes every arrangement legal and in order, once the solver has moved the placed items. It is
  // false if the rules go round in a circle, or if a `pinned` arrangement is out of order.
  bool Settle(std::span<double> point, Random& random, const std::vector<bool>& pinned = {}) const;

 private:
  using Precedence = std::pair<int, int>;  // the axes of two items, the earlier first
  // Items that are joined by precedences, directly or through others.
  struct Chain {
    std::vector<int> axes;
    std::vector<Precedence> precedences;  // by places in `axes`, and sorted
  };

  void MarkPlaced(const Network& network);
  void SplitPrecedences(const Network& network, std::span<const int> clauses);
  void KeepConsistent(const Arrangement& arrangement, Network& network);
  void FillOrder(const Arrangement& order, std::span<double> point) const;
  void FillSubset(const Arrangement& subset, std::span<double> point, Random& random) const;
  bool InOrder(const Chain& chain, std::span<const double> point,
               const std::vector<bool>& active) const;
  static bool Sort(const Chain& chain, std::span<double> point);

  const Space box_;
  std::vector<bool> placed_;  // by axis
  std::vector<Chain> chains_;
  std::vector<int> clauses_;
  absl::Status status_;
};

}  // namespace ravine::engine

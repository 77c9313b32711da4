#pragma once

#include <Eigen/Core>
#include <cstdint>
#include <vector>

#include "ravine/engine/surrogate/cube.h"

namespace ravine::engine {

// The values that one permutation has had, and how far another lies from each by four measures.
// Each is a squared distance between vectors of features, so any weighted sum gives a valid kernel,
// and the weights that a fit finds say what matters. CEGO (Zaefferer et al. 2014) picks one measure
// in that way. Two random orders are about 1 apart by each.
class Orders {
 public:
  enum Measure {
    kPosition,    // items at another position (Hamming), as in an assignment
    kSuccessor,   // items with another item after them, as in changeovers
    kNeighbour,   // pairs that are no longer side by side either way round, as in a tour
    kPrecedence,  // pairs in the opposite order (Kendall), as in a schedule
    kMeasures,
  };
  using Gaps = Eigen::Matrix<double, Eigen::Dynamic, kMeasures>;

  explicit Orders(const Arrangement& arrangement);

  void SetPoints(const std::vector<const Unit*>& units);
  // A row for each of `count` points from `first`.
  Gaps From(const Unit& unit, Eigen::Index first, Eigen::Index count) const;
  Gaps From(Eigen::Index point, Eigen::Index first, Eigen::Index count) const;

 private:
  // Appends the features of one order; see OrderKernels.
  void Describe(const Unit& unit, std::vector<int16_t>& items, std::vector<uint64_t>& bits) const;
  Gaps Compare(const int16_t* items, const uint64_t* bits, Eigen::Index first,
               Eigen::Index count) const;

  Arrangement arrangement_;
  Eigen::Index words_;  // for a bit for each pair of items
  std::vector<int16_t> items_;
  std::vector<int16_t> blocks_;
  std::vector<uint64_t> bits_;
};

}  // namespace ravine::engine

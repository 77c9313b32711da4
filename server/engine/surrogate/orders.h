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
  // A pair counts by the mean of its items' weights, since a few items often decide most.
  void SetItemWeights(Eigen::VectorXd weights) { item_weights_ = std::move(weights); }
  // A row for each of `count` points from `first`.
  Gaps From(const Unit& unit, Eigen::Index first, Eigen::Index count) const;
  Gaps From(Eigen::Index point, Eigen::Index first, Eigen::Index count) const;
  // Each item's part in Σ factors[i] · precedence(point, point + i).
  Eigen::VectorXd PrecedenceByItem(Eigen::Index point, const Eigen::VectorXd& factors) const;

 private:
  const uint64_t* BitsOf(Eigen::Index point) const {
    return bits_.data() + point * arrangement_.size * words_;
  }
  // Appends the features of one order; see OrderKernels.
  void Describe(const Unit& unit, std::vector<int16_t>& items, std::vector<uint64_t>& bits) const;
  Gaps Compare(const int16_t* items, const uint64_t* bits, Eigen::Index first,
               Eigen::Index count) const;

  Arrangement arrangement_;
  Eigen::Index words_;  // for each item
  Eigen::VectorXd item_weights_;
  std::vector<int16_t> items_;
  std::vector<int16_t> blocks_;
  std::vector<uint64_t> bits_;
};

}  // namespace ravine::engine

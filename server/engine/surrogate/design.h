#pragma once

#include <Eigen/Core>
#include <optional>
#include <vector>

#include "ravine/engine/surrogate/cube.h"
#include "ravine/engine/surrogate/orders.h"

namespace ravine::engine {

// The points that a model has seen, and squared distances to them, with a weight for each axis.
// Along an unordered axis two points are 0 or 1 apart. The ordered axes are summed by matrix
// products, as |a|² + |b|² - 2 a·b.
//
// Each arrangement has further weights, after those of the axes: one that multiplies the weights of
// all its axes, and for a permutation one for each measure of Orders. With all of them 1, two
// random values are about 1 apart by each.
class Design {
 public:
  explicit Design(const Cube& cube);

  Eigen::Index size() const { return numbers_.cols(); }
  int weights() const { return weights_; }  // how many there are
  // Where the weights of each arrangement begin, and how many they are.
  std::vector<std::pair<int, int>> ArrangementWeights() const;

  // Returns how many of the first points are as they were. SetWeights must follow.
  Eigen::Index SetPoints(const std::vector<const Unit*>& units);
  void SetWeights(const Eigen::VectorXd& weights);

  // Among all points, in the lower triangle.
  Eigen::MatrixXd Distances() const;
  // A column for each of `count` points from `first`, with a row for each point up to their last.
  Eigen::MatrixXd Distances(Eigen::Index first, Eigen::Index count) const;
  // A column for each unit.
  Eigen::MatrixXd Distances(std::span<const Unit> units) const;

  // The gradient of Σ factors(i, j) · distance(i, j) by the logarithms of the weights. `factors`
  // must be zero on and above its diagonal.
  Eigen::VectorXd GradientByWeights(const Eigen::MatrixXd& factors) const;
  // The gradient of Σ factors[i] · distance(i, unit) by the unit, which is 0 on unordered axes.
  Eigen::VectorXd GradientByUnit(const Eigen::VectorXd& factors, const Unit& unit) const;

 private:
  struct Arranged {
    Arrangement arrangement;
    int first_weight;
    std::optional<Orders> orders;
    Eigen::Vector<double, Orders::kMeasures> measure_weights =
        Eigen::Vector<double, Orders::kMeasures>::Zero();
  };

  // `from` is a Unit, or the index of a point.
  template <typename From>
  void AddOrders(Eigen::Index first, const From& from, Eigen::Ref<Eigen::VectorXd> distances) const;
  Eigen::VectorXd Numbers(const Unit& unit) const;
  Eigen::VectorXd Choices(const Unit& unit) const;
  void AddChoices(Eigen::Index first, const Eigen::VectorXd& choices,
                  Eigen::Ref<Eigen::VectorXd> distances) const;
  Eigen::MatrixXd ByNumbers(Eigen::Index rows,
                            const Eigen::Ref<const Eigen::MatrixXd>& scaled) const;

  int weights_;
  std::vector<Arranged> arranged_;
  std::vector<int> ordered_;  // axes
  std::vector<int> unordered_;
  // The first point. Measured from there, near points lose few digits in the sum above.
  Eigen::VectorXd origin_;
  Eigen::MatrixXd numbers_;  // a column for each point
  Eigen::MatrixXd choices_;  // a row for each
  Eigen::VectorXd roots_;    // of the ordered axes' weights
  Eigen::VectorXd choice_weights_;
  std::vector<char> all_unordered_;  // for the kernels
  Eigen::MatrixXd scaled_;           // numbers_ times roots_
  Eigen::VectorXd norms_;            // of its columns, squared
};

}  // namespace ravine::engine

#include "ravine/engine/surrogate/design.h"

#include <cmath>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/surrogate/distance_kernels.h"

namespace ravine::engine {

using Eigen::Index;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using enum Transpose;

namespace {

// An inactive parameter sits in the middle, or is a level of its own. Its parent already sets the
// point apart from those where it is active.
VectorXd Pick(const Unit& unit, const std::vector<int>& axes, double inactive) {
  VectorXd picked(axes.size());
  for (int i = 0; i < picked.size(); ++i)
    picked[i] = std::isnan(unit[axes[i]]) ? inactive : unit[axes[i]];
  return picked;
}

// Eigen would add an offset to an empty matrix's null pointer.
VectorXd Row(const MatrixXd& matrix, Index row) {
  return matrix.cols() == 0 ? VectorXd() : VectorXd(matrix.row(row));
}

// The squared distance between two random values, over its axes.
double RandomGap(const Arrangement& arrangement) {
  const double size = arrangement.size;
  const double held = (arrangement.fewest + arrangement.most) / 2.0;
  return arrangement.permutation ? size / 6 : std::max(2 * held * (1 - held / size), 1.0);
}

}  // namespace

Design::Design(const Cube& cube) : weights_(cube.dimension()) {
  for (const Arrangement& arrangement : cube.space().arrangements()) {
    Arranged& arranged = arranged_.emplace_back(Arranged{arrangement, weights_++});
    if (!arrangement.permutation) continue;
    arranged.orders.emplace(arrangement);
    weights_ += Orders::kMeasures;
  }
  for (int i = 0; i < cube.dimension(); ++i)
    (cube.axis(i).ordered ? ordered_ : unordered_).push_back(i);
  all_unordered_.assign(unordered_.size(), 1);
  origin_.setZero(std::ssize(ordered_));
}

std::vector<std::pair<int, int>> Design::ArrangementWeights() const {
  std::vector<std::pair<int, int>> ranges;
  ranges.reserve(arranged_.size());
  for (const Arranged& arranged : arranged_)
    ranges.emplace_back(arranged.first_weight, arranged.orders ? 1 + Orders::kMeasures : 1);
  return ranges;
}

VectorXd Design::Numbers(const Unit& unit) const { return Pick(unit, ordered_, 0.5) - origin_; }
VectorXd Design::Choices(const Unit& unit) const { return Pick(unit, unordered_, -1); }

Index Design::SetPoints(const std::vector<const Unit*>& units) {
  const VectorXd old_origin = std::exchange(origin_, Pick(*units[0], ordered_, 0.5));
  MatrixXd numbers(ordered_.size(), units.size());
  MatrixXd choices(units.size(), unordered_.size());
  for (int j = 0; j < numbers.cols(); ++j) {
    numbers.col(j) = Numbers(*units[j]);
    if (!unordered_.empty()) choices.row(j) = Choices(*units[j]);
  }
  const Index shared = origin_ == old_origin ? std::min(size(), numbers.cols()) : 0;
  Index same = 0;
  while (same < shared && numbers.col(same) == numbers_.col(same) &&
         (unordered_.empty() || choices.row(same) == choices_.row(same)))
    ++same;
  numbers_ = std::move(numbers);
  choices_ = std::move(choices);
  for (Arranged& arranged : arranged_) {
    if (arranged.orders) arranged.orders->SetPoints(units);
  }
  return same;
}

void Design::SetWeights(const VectorXd& weights) {
  VectorXd by_axis = weights;
  for (auto& [arrangement, first_weight, orders, measure_weights] : arranged_) {
    by_axis.segment(arrangement.first, arrangement.size) *=
        weights[first_weight] / RandomGap(arrangement);
    if (!orders) continue;
    measure_weights = weights.segment<Orders::kMeasures>(first_weight + 1);
    orders->SetItemWeights(weights.segment(arrangement.first, arrangement.size));
  }
  roots_ = by_axis(ordered_).cwiseSqrt();
  choice_weights_ = by_axis(unordered_);
  scaled_ = roots_.asDiagonal() * numbers_;
  norms_ = scaled_.colwise().squaredNorm();
}

void Design::AddChoices(Index first, const VectorXd& choices,
                        Eigen::Ref<VectorXd> distances) const {
  if (unordered_.empty()) return;
  VectorXd apart(distances.size());
  ActiveDistanceKernels().distances(choices_.middleRows(first, apart.size()), choices.data(),
                                    choice_weights_.data(), all_unordered_.data(), apart.data());
  distances += apart;
}

template <typename From>
void Design::AddOrders(Index first, const From& from, Eigen::Ref<VectorXd> distances) const {
  for (const Arranged& arranged : arranged_) {
    if (!arranged.orders) continue;
    const Orders::Gaps gaps = arranged.orders->From(from, first, distances.size());
    for (int measure = 0; measure < Orders::kMeasures; ++measure)
      distances += arranged.measure_weights[measure] * gaps.col(measure);
  }
}

MatrixXd Design::ByNumbers(Index rows, const Eigen::Ref<const MatrixXd>& scaled) const {
  MatrixXd distances(rows, scaled.cols());
  Multiply(scaled_.leftCols(rows), kYes, scaled, kNo, distances, -2.0);
  for (int j = 0; j < scaled.cols(); ++j) {
    auto column = distances.col(j).array();
    column = (column + norms_.head(rows).array() + scaled.col(j).squaredNorm()).max(0);
  }
  return distances;
}

MatrixXd Design::Distances() const {
  MatrixXd distances = MatrixXd::Zero(size(), size());
  if (!ordered_.empty()) AddGram(scaled_, kYes, distances, -2.0);
  for (int j = 0; j < size(); ++j) {
    auto below = distances.col(j).tail(size() - j);
    below = (below.array() + norms_.tail(size() - j).array() + norms_[j]).max(0);
    below[0] = 0;
    AddChoices(j, Row(choices_, j), below);
    AddOrders(j, j, below);
  }
  return distances;
}

MatrixXd Design::Distances(Index first, Index count) const {
  MatrixXd distances = ByNumbers(first + count, scaled_.middleCols(first, count));
  for (int j = 0; j < count; ++j) {
    distances(first + j, j) = 0;
    AddChoices(0, Row(choices_, first + j), distances.col(j));
    AddOrders(0, first + j, distances.col(j));
  }
  return distances;
}

MatrixXd Design::Distances(std::span<const Unit> units) const {
  MatrixXd scaled(ordered_.size(), units.size());
  for (int j = 0; j < scaled.cols(); ++j) scaled.col(j) = Numbers(units[j]).cwiseProduct(roots_);
  MatrixXd distances = ByNumbers(size(), scaled);
  for (int j = 0; j < scaled.cols(); ++j) {
    AddChoices(0, Choices(units[j]), distances.col(j));
    AddOrders(0, units[j], distances.col(j));
  }
  return distances;
}

VectorXd Design::GradientByWeights(const MatrixXd& factors) const {
  const VectorXd totals = factors.rowwise().sum() + factors.colwise().sum().transpose();
  MatrixXd terms = scaled_ * totals.asDiagonal();
  Multiply(scaled_, kNo, factors, kNo, terms, -2.0, 1.0);
  VectorXd by_choices = VectorXd::Zero(choices_.cols());
  for (int j = 0; j < size() && !unordered_.empty(); ++j) {
    const VectorXd choices = choices_.row(j);
    ActiveDistanceKernels().add_by_axis(choices_.bottomRows(size() - j), choices.data(),
                                        &factors(j, j), all_unordered_.data(), by_choices.data());
  }
  VectorXd gradient = VectorXd::Zero(weights_);
  gradient(ordered_) = terms.cwiseProduct(scaled_).rowwise().sum();
  gradient(unordered_) = by_choices.cwiseProduct(choice_weights_);
  for (const auto& [arrangement, first_weight, orders, measure_weights] : arranged_) {
    for (const double own : gradient.segment(arrangement.first, arrangement.size))
      gradient[first_weight] += own;
    for (int j = 0; j < size() && orders; ++j) {
      const Orders::Gaps gaps = orders->From(j, j, size() - j);
      const VectorXd column = factors.col(j).tail(size() - j);
      VectorXd sums(Orders::kMeasures);
      Multiply(gaps, kYes, column, kNo, sums);
      gradient.segment<Orders::kMeasures>(first_weight + 1) += sums.cwiseProduct(measure_weights);
      gradient.segment(arrangement.first, arrangement.size) +=
          measure_weights[Orders::kPrecedence] * orders->PrecedenceByItem(j, column);
    }
  }
  return gradient;
}

VectorXd Design::GradientByUnit(const VectorXd& factors, const Unit& unit) const {
  VectorXd offsets = factors.sum() * Numbers(unit).cwiseProduct(roots_);
  Multiply(scaled_, kNo, factors, kNo, offsets, -1.0, 1.0);
  VectorXd gradient = VectorXd::Zero(std::ssize(unit));
  gradient(ordered_) = 2 * roots_.cwiseProduct(offsets);
  return gradient;
}

}  // namespace ravine::engine

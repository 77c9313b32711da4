#include "ravine/engine/methods/constrained/local_model.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/quadratic_program.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using enum Transpose;

// With gradients of length 1, a multiplier this large means constraints that nearly contradict.
constexpr double kPenalty = 1e4;
constexpr double kDamping = 0.2;  // Powell's: the least share of its curvature that a move keeps

VectorXd Times(const MatrixXd& matrix, Transpose transpose, const VectorXd& vector) {
  VectorXd product(transpose == kYes ? matrix.cols() : matrix.rows());
  Multiply(matrix, transpose, vector, kNo, product);
  return product;
}

}  // namespace

void LocalModel::Update(MatrixXd slopes, const Step* last) {
  // Where the constraints could not be met, the multipliers are only the penalty. A step that
  // knew nothing of the objective shows no curvature either.
  if (last != nullptr && last->feasible && !slopes_.col(0).isZero(0)) {
    VectorXd weights(slopes.cols());
    weights << 1, last->multipliers;
    Learn(last->move, Times(slopes, kNo, weights) - Times(slopes_, kNo, weights));
  }
  slopes_ = std::move(slopes);
  steepness_.resize(slopes_.cols() - 1);
  for (int j = 0; j < steepness_.size(); ++j) {
    const double length = slopes_.col(j + 1).stableNorm();
    steepness_[j] = length > 0 ? length : 1;
  }
}

// Nocedal and Wright (2006), procedure 18.2.
void LocalModel::Learn(const VectorXd& move, VectorXd change) {
  if (hessian_.size() == 0) {
    const double curvature = std::abs(move.dot(change)) / move.squaredNorm();
    if (!std::isnormal(curvature)) return;
    hessian_ = curvature * MatrixXd::Identity(move.size(), move.size());
  }
  const VectorXd expected = Times(hessian_, kNo, move);
  const double old = move.dot(expected);
  if (const double seen = move.dot(change); seen < kDamping * old)
    change = expected + (1 - kDamping) * old / (old - seen) * (change - expected);
  const double fresh = move.dot(change);
  if (!(old > 0 && fresh > 0)) return ForgetCurvature();
  Multiply(change, kNo, change, kYes, hessian_, 1 / fresh, 1.0);
  Multiply(expected, kNo, expected, kYes, hessian_, -1 / old, 1.0);
  if (!hessian_.allFinite()) ForgetCurvature();
}

VectorXd LocalModel::Change(const VectorXd& move) const { return Times(slopes_, kYes, move); }

LocalModel::Step LocalModel::Minimize(const VectorXd& constraints, const VectorXd& lower,
                                      const VectorXd& upper, double stretch) const {
  Step step{(lower.array() < upper.array()).select(0, lower), VectorXd::Zero(constraints.size())};
  std::vector<int> free;
  for (int i = 0; i < lower.size(); ++i) {
    if (lower[i] < upper[i]) free.push_back(i);
  }
  if (free.empty()) return step;
  const auto count = std::ssize(free);

  // The program is in units of the longest move, and leaves out constraints that are out of reach.
  const double unit = upper.cwiseMax(-lower).maxCoeff();
  const double reach = std::sqrt(count);
  const bool forced = !step.move.isZero(0);
  const VectorXd distances =
      (forced ? constraints + Change(step.move).tail(constraints.size()) : constraints)
          .cwiseQuotient(steepness_) /
      unit;
  std::vector<int> near;
  for (int j = 0; j < distances.size(); ++j) {
    // One that is flat here, such as max(0, excess), says nothing about where to go.
    if (distances[j] > -reach && !slopes_.col(j + 1).isZero(0)) near.push_back(j);
  }
  QuadraticProgram program{.hessian = MatrixXd::Zero(count, count),
                           .gradient = slopes_.col(0)(free),
                           .normals = MatrixXd(count, near.size()),
                           .offsets = distances(near).cwiseMin(2 * reach),
                           .penalty = kPenalty,
                           .lower = lower(free) / unit,
                           .upper = upper(free) / unit};
  for (int j = 0; j < near.size(); ++j)
    program.normals.col(j) = slopes_.col(near[j] + 1)(free) / steepness_[near[j]];
  if (forced && hessian_.size() > 0)
    program.gradient += Times(hessian_, kNo, step.move)(free) / stretch;
  const double slope = program.gradient.stableNorm();
  if (hessian_.size() > 0) {
    program.hessian = unit / stretch * hessian_(free, free);
  } else {  // so that a typical variable goes as far as it may, and one that matters less does not
    program.hessian.diagonal().setConstant((slope > 0 ? slope : 1) / reach);
  }
  const double scale = std::max(slope, program.hessian.diagonal().mean());
  program.gradient /= scale;
  program.hessian /= scale;

  const QuadraticSolution solution = Solve(program);
  step.move(free) = unit * solution.x;
  step.multipliers(near) = scale * solution.multipliers.cwiseQuotient(steepness_(near));
  step.feasible = (solution.multipliers.array() < kPenalty / 2).all();
  return step;
}

}  // namespace ravine::engine

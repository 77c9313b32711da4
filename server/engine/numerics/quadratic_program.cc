#include "ravine/engine/numerics/quadratic_program.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/numerics/dense.h"

namespace ravine::engine {
namespace {

using Eigen::ArrayXd;
using Eigen::MatrixXd;
using Eigen::VectorXd;
using enum Transpose;

constexpr int kMostIterations = 60;
constexpr double kLeastGap = 1e-15;    // the mean product of a slack and its multiplier
constexpr double kToBoundary = 0.995;  // of the way there, which keeps both positive

// Slacks and their multipliers come in four blocks: the room under each constraint, the excess over
// it, and each variable's distances from its lower and its upper bound.
class InteriorPoint {
 public:
  explicit InteriorPoint(const QuadraticProgram& program)
      : program_(program),
        hessian_(program.hessian.selfadjointView<Eigen::Lower>()),
        n_(program.gradient.size()),
        m_(program.offsets.size()),
        x_((program.lower + program.upper) / 2),
        slacks_(2 * (m_ + n_)),
        duals_(ArrayXd::Ones(slacks_.size())) {
    const ArrayXd values = Constraints();
    Room(duals_) = std::min(1.0, program.penalty / 2);
    Excess(duals_) = program.penalty - Room(duals_);
    Room(slacks_) = (-values).max(0) + 1;
    Excess(slacks_) = values.max(0) + 1 / Excess(duals_);
    Above(slacks_) = Below(slacks_) = (program.upper - program.lower) / 2;
  }

  QuadraticSolution Run() {
    for (int iteration = 0; iteration < kMostIterations; ++iteration) {
      const ArrayXd products = slacks_ * duals_;
      const double gap = products.mean();
      if (gap < kLeastGap || !Factor()) break;
      const Direction affine = Newton(-products);
      const double reach = Reach(affine);
      const double ahead =
          ((slacks_ + reach * affine.slacks) * (duals_ + reach * affine.duals)).mean();
      const Direction direction =
          Newton(gap * std::pow(ahead / gap, 3) - products - reach * affine.slacks * affine.duals);
      if (!direction.x.allFinite() || !direction.duals.allFinite()) break;
      const double length = kToBoundary * Reach(direction);
      x_ += length * direction.x;
      slacks_ += length * direction.slacks;
      duals_ += length * direction.duals;
    }
    return {x_.cwiseMax(program_.lower).cwiseMin(program_.upper), Room(duals_)};
  }

 private:
  struct Direction {
    VectorXd x;
    ArrayXd slacks;
    ArrayXd duals;
  };
  using Block = Eigen::VectorBlock<ArrayXd>;

  Block Room(ArrayXd& all) const { return all.segment(0, m_); }
  Block Excess(ArrayXd& all) const { return all.segment(m_, m_); }
  Block Above(ArrayXd& all) const { return all.segment(2 * m_, n_); }
  Block Below(ArrayXd& all) const { return all.segment(2 * m_ + n_, n_); }

  // Adds op(normals) · vector.
  void AddNormals(Transpose transpose, const VectorXd& vector, VectorXd& sum) const {
    if (m_ > 0) Multiply(program_.normals, transpose, vector, kNo, sum, 1.0, 1.0);
  }

  VectorXd Constraints() const {
    VectorXd values = program_.offsets;
    AddNormals(kYes, x_, values);
    return values;
  }

  // Of the Newton system, with all but x eliminated.
  bool Factor() {
    ArrayXd ratios = slacks_ / duals_;
    weights_ = (Room(ratios) + Excess(ratios)).inverse();
    factor_ = hessian_;
    factor_.diagonal().array() += Above(ratios).inverse() + Below(ratios).inverse();
    if (m_ > 0) {
      const MatrixXd weighted = program_.normals * weights_.sqrt().matrix().asDiagonal();
      AddGram(weighted, kNo, factor_);
    }
    return Cholesky(factor_);
  }

  // The step that removes the residuals, and changes each slack's product by `changes`.
  Direction Newton(const ArrayXd& changes) {
    ArrayXd by_dual = changes / duals_;
    ArrayXd by_slack = changes / slacks_;
    const ArrayXd residual =
        Constraints().array() + Room(slacks_) - Excess(slacks_) + Room(by_dual) - Excess(by_dual);
    VectorXd pull = program_.gradient.array() - Above(duals_) + Below(duals_) - Above(by_slack) +
                    Below(by_slack);
    Multiply(hessian_, kNo, x_, kNo, pull, 1.0, 1.0);
    AddNormals(kNo, Room(duals_) + weights_ * residual, pull);

    Direction direction{-pull, ArrayXd(slacks_.size()), ArrayXd(slacks_.size())};
    SolveLower(factor_, kNo, direction.x);
    SolveLower(factor_, kYes, direction.x);
    VectorXd moved = residual;
    AddNormals(kYes, direction.x, moved);
    Room(direction.duals) = weights_ * moved.array();
    Excess(direction.duals) = -Room(direction.duals);
    Above(direction.slacks) = direction.x;
    Below(direction.slacks) = -direction.x;
    const Eigen::Index split = 2 * m_;
    direction.slacks.head(split) =
        by_dual.head(split) - (slacks_ / duals_).head(split) * direction.duals.head(split);
    direction.duals.tail(2 * n_) =
        by_slack.tail(2 * n_) - (duals_ / slacks_).tail(2 * n_) * direction.slacks.tail(2 * n_);
    return direction;
  }

  // The longest step, up to a whole one, that leaves no slack or multiplier negative.
  double Reach(const Direction& direction) const {
    return 1 / std::max({1.0, (-direction.slacks / slacks_).maxCoeff(),
                         (-direction.duals / duals_).maxCoeff()});
  }

  const QuadraticProgram& program_;
  const MatrixXd hessian_;
  const Eigen::Index n_;
  const Eigen::Index m_;
  VectorXd x_;
  ArrayXd slacks_;
  ArrayXd duals_;
  ArrayXd weights_;
  MatrixXd factor_;
};

}  // namespace

QuadraticSolution Solve(const QuadraticProgram& program) { return InteriorPoint(program).Run(); }

}  // namespace ravine::engine

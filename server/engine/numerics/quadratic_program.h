#pragma once

#include <Eigen/Core>

namespace ravine::engine {

// Minimise ½ xᵀ hessian x + gradientᵀ x + penalty Σ max(0, offsets + normalsᵀ x), within bounds.
// Unlike a program with hard constraints it always has a solution, and that is theirs if they can
// be met with multipliers under the penalty. Its numbers should be scaled to about 1.
struct QuadraticProgram {
  Eigen::MatrixXd hessian;  // the lower triangle, positive semidefinite
  Eigen::VectorXd gradient;
  Eigen::MatrixXd normals;  // a column per constraint
  Eigen::VectorXd offsets;
  double penalty = 0;
  Eigen::VectorXd lower;  // finite, and below `upper`
  Eigen::VectorXd upper;
};

struct QuadraticSolution {
  Eigen::VectorXd x;
  Eigen::VectorXd multipliers;
};

// By Mehrotra's interior-point method (Nocedal and Wright 2006, section 16.6), which does not mind
// constraints that repeat each other. It takes some twenty factorisations.
QuadraticSolution Solve(const QuadraticProgram& program);

}  // namespace ravine::engine

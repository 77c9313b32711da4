#pragma once

#include <Eigen/Core>

#include "ravine/engine/archive.h"

namespace ravine::engine {

// What sequential quadratic programming knows around a point: the slopes of the objective and the
// constraints, and a BFGS estimate of the Lagrangian's Hessian.
class LocalModel {
 public:
  struct Step {
    void Serialize(Archive& archive) { archive(move, multipliers, feasible); }
    Eigen::VectorXd move;
    Eigen::VectorXd multipliers;
    bool feasible = false;  // by the linear constraints
  };

  // `slopes` has a column for the objective and one for each constraint. `last` led here from where
  // the previous slopes were taken, if anything did.
  void Update(Eigen::MatrixXd slopes, const Step* last);
  void ForgetCurvature() { hessian_.resize(0, 0); }

  // The best move within the bounds, if the constraints' values are `constraints` here. Curvature
  // counts `stretch` times less. A variable whose bounds meet moves by just that much.
  Step Minimize(const Eigen::VectorXd& constraints, const Eigen::VectorXd& lower,
                const Eigen::VectorXd& upper, double stretch) const;

  // In the objective and each constraint, to first order.
  Eigen::VectorXd Change(const Eigen::VectorXd& move) const;
  // The length of each constraint's gradient, or 1 if it has none.
  const Eigen::VectorXd& steepness() const { return steepness_; }

  void Serialize(Archive& archive) { archive(slopes_, steepness_, hessian_); }

 private:
  void Learn(const Eigen::VectorXd& move, Eigen::VectorXd change);

  Eigen::MatrixXd slopes_;
  Eigen::VectorXd steepness_;
  Eigen::MatrixXd hessian_;  // empty until a step has shown some curvature
};

}  // namespace ravine::engine

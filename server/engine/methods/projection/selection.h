#pragma once

#include <Eigen/Core>
#include <vector>

#include "absl/status/status.h"
#include "ravine/engine/base/generational.h"

namespace ravine::engine {

// Truncation selection with one elite, as all the papers' EDAs use it.
class Selection {
 public:
  // A Gaussian in `dimension` variables needs more points than that.
  static absl::Status Check(int population, double share, int dimension);

  // Fits the best `share` of the members, among which the elite competes. The covariance is
  // centred · centredᵀ.
  void Fit(const std::vector<Member>& ranked, double share, Eigen::VectorXd& mean,
           Eigen::MatrixXd& centred);

  // Makes this the elite, if it is better.
  void Offer(const Eigen::VectorXd& gene, const Fitness& fitness);
  const Fitness& best() const { return elite_.fitness; }

  void Serialize(Archive& archive) { archive(elite_); }

 private:
  Member elite_;
};

}  // namespace ravine::engine

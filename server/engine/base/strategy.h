#pragma once

#include "ravine/engine/base/generational.h"
#include "ravine/engine/numerics/spans.h"

namespace ravine::engine {

// An evolution strategy: a population method that draws around a mean, which results from outside
// the search can move.
class Strategy : public Generational {
 public:
  // Results that come before the first Ask move the start to the best of them.
  void Observe(std::span<const double> point, const Outcome& outcome) final {
    if (proposed() > 0 || !(Fitness::Of(outcome) < best_observed_)) return;
    best_observed_ = Fitness::Of(outcome);
    MoveTo(point);
  }

  // So does an imported result that beats all others. The search goes on from there with the step
  // size that it has.
  void Learn(const Observation& observation) final {
    const Fitness fitness = Fitness::Of(observation.outcome);
    if (proposed() == 0 || observation.source == Source::kMeasured || !(fitness < best_observed_))
      return Observe(observation.setting, observation.outcome);
    best_observed_ = fitness;
    DropGeneration();
    MoveTo(observation.setting);
  }

 protected:
  using Generational::Generational;

  void MoveTo(std::span<const double> point) {
    mean_ = AsVector(point);
    domain().Unfold(AsSpan(mean_));
  }

  // A subclass keeps these up to date, and saves them.
  Eigen::VectorXd mean_;
  Fitness best_observed_;
};

}  // namespace ravine::engine

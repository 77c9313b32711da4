#pragma once

#include <vector>

#include "ravine/engine/large_scale/attempt.h"

namespace ravine::engine {

// Which method a part gets next. The cheap ones that finish smooth functions come first, and then
// ever larger populations for rugged ones.
class Ladder {
 public:
  enum class Shape { kSeparable, kGroup, kNoisy };
  enum class Purpose {
    kDescend,     // from the best point to the bottom of its basin
    kNearby,      // look for a better basin around it
    kFreshStart,  // search regardless of it, which also tests whether it is the best
  };
  struct Situation {
    Domain domain;  // of the part
    std::vector<double> best;
    double allowance;  // evaluations that it can expect
  };
  struct Step {
    Recipe recipe;
    Purpose purpose;
  };

  static constexpr int kLargestFullCovariance = 200;  // variables

  explicit Ladder(Shape shape = Shape::kGroup) : shape_(shape) {}

  Step Next(const Situation& situation, Random& random);
  // Goes on from the best point, in the manner that found it.
  Step Polish(const Situation& situation, Random& random) const;
  void Learn(const Recipe& recipe, Purpose purpose, bool gained, const Optimizer& method);

  void Serialize(Archive& archive) {
    archive(shape_, rung_, population_, probes_, samples_, trend_bottom_, descend_next_, winner_,
            winner_spread_);
  }

 private:
  Step ForSeparable(const Situation& situation, Random& random);
  Step ForSmallGroup(const Situation& situation, Random& random);
  Step ForLargeGroup(const Situation& situation, Random& random);
  Step ForNoise(const Situation& situation, Random& random);
  Step GrownStrategy(Method method, const Situation& situation, Random& random);
  Step FitTrend(const Situation& situation);
  Step Axes(const Situation& situation, Purpose purpose);

  Shape shape_;
  int rung_ = 0;
  int population_ = 0;                // of the last strategy that started afresh
  int probes_ = 0;                    // of the last axis search
  int samples_ = 0;                   // of the last trend
  std::vector<double> trend_bottom_;  // until it has been descended from
  bool descend_next_ = true;
  Method winner_ = Method::kQuasiNewton;
  double winner_spread_ = 0;  // as it ended
};

}  // namespace ravine::engine

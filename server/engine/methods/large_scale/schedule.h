#pragma once

#include <vector>

#include "ravine/engine/methods/large_scale/recipe.h"

namespace ravine::engine {

// Which method a subproblem gets next. Descent comes first, since it finishes smooth functions.
// Then it goes round a table of global methods, which grow each time round.
class Schedule {
 public:
  enum class Shape { kSeparable, kGroup, kNoisy };
  enum class Aim {
    kDescend,  // from the best point to the bottom of its basin
    kPerturb,  // look for a better basin around it
    kRestart,  // search regardless of it, which also tests whether it is the best
  };
  struct Situation {
    Domain domain;  // of the subproblem
    std::vector<double> best;
    double allowance;    // evaluations that it can expect
    bool noisy = false;  // slightly, so that only wide differences are of use
  };
  struct Step {
    void Serialize(Archive& archive) { archive(recipe, aim); }
    Recipe recipe;
    Aim aim = Aim::kDescend;
  };

  explicit Schedule(Shape shape = Shape::kGroup) : shape_(shape) {}

  Shape shape() const { return shape_; }
  Step Next(const Situation& situation, Random& random);
  // Goes on from the best point, in the manner that found it.
  Step Polish(const Situation& situation, Random& random) const;
  // Takes how a step ended. `method` is the one that its recipe made.
  void Learn(const Step& step, bool gained, const Optimizer& method);
  bool kinked() const { return kinks_ != Kinks::kNone; }  // near the best point
  // For when the best point is another's find.
  void DescendNext() { descend_next_ = true; }

  void Serialize(Archive& archive) {
    archive(shape_, steps_, population_, probes_, samples_, trend_bottom_, descend_next_, winner_,
            winner_spread_);
    if (archive.Version("schedule", 2) >= 2) archive(kinks_);
  }

 private:
  // The methods for kinks get one turn in each basin where a descent meets some. They are uneven if
  // smoothing has given up.
  enum class Kinks { kNone, kMet, kPassed, kUneven };

  Recipe Size(Method method, Aim aim, const Situation& situation, Random& random);
  Recipe RestartStrategy(Method method, const Situation& situation, Random& random);
  Recipe ForKinks(const Situation& situation) const;
  Recipe ForNoise(const Situation& situation);

  Shape shape_;
  uint32_t steps_ = 0;                // taken from the table
  int population_ = 0;                // of the last strategy that restarted
  int probes_ = 0;                    // per variable, of the last axis search
  int samples_ = 0;                   // per variable, of the last trend
  std::vector<double> trend_bottom_;  // until it has been descended from
  bool descend_next_ = true;
  Kinks kinks_ = Kinks::kNone;
  Method winner_ = Method::kQuasiNewton;
  double winner_spread_ = 0;  // as it ended, if it was a strategy
};

}  // namespace ravine::engine

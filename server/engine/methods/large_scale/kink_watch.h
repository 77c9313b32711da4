#pragma once

#include <cmath>
#include <span>

#include "ravine/engine/base/domain.h"

namespace ravine::engine {

// Tells whether a descent is creeping along kinks. If its gains fail to die away, it has the
// curvature along one line measured at two scales. Only near a kink is it sharper at the finer one.
class KinkWatch {
 public:
  static constexpr int kProbes = 4;

  // Takes the value at the start of each iteration. Returns whether that should have the probes.
  bool Due(double value);
  // Moves the descent's point to one of them.
  static void MoveToProbe(const Domain& domain, int probe, std::span<double> point);
  static bool ShowKinks(std::span<const double> probed, double centre, double rounding);

  void Serialize(Archive& archive) { archive(iterations_, value_, gain_); }

 private:
  int iterations_ = 0;
  // Of the last stretch of iterations.
  double value_ = 0;
  double gain_ = INFINITY;
};

}  // namespace ravine::engine

#pragma once

#include <vector>

#include "ravine/engine/base/rounds.h"
#include "ravine/engine/methods/large_scale/grouping.h"
#include "ravine/engine/methods/large_scale/transform.h"

namespace ravine::engine {

// A first look at a function, in one round of under 60 probes. Points on a short line give its
// noise (Moré and Wild 2011), and a few pairs of variables say whether grouping can find anything.
class Screening final : public Rounds {
 public:
  struct Findings {
    void Serialize(Archive& archive) { archive(obstacle, transform, noise); }
    Obstacle obstacle = Obstacle::kNone;
    Transform transform;  // under which the fewest pairs interact
    double noise = 0;     // after it, for Precision::set_noise
  };

  // `precision` must outlive it, and note each value before this is told of it.
  Screening(const Domain& domain, const Precision& precision, uint64_t seed);

  const Findings& findings() const { return findings_; }  // once finished

 private:
  struct Count {
    int telling = 0;  // pairs in which both variables show an effect
    int interacting = 0;
  };

  void WriteProbe(int index, std::span<double> point) const override;
  void Advance(const std::vector<double>& values) override;
  void SerializeModel(Archive& archive) override { archive(findings_); }

  Count CountPairs(const std::vector<double>& values, const Transform& transform,
                   double rounding) const;

  const Precision& precision_;
  Corners corners_;
  std::vector<int> sample_;                 // of variables
  std::vector<std::pair<int, int>> pairs_;  // indices into it
  Findings findings_;
};

}  // namespace ravine::engine

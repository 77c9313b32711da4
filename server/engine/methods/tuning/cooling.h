#pragma once

#include <cstdint>
#include <vector>

#include "ravine/engine/archive.h"

namespace ravine::engine {

// The temperature of an annealing run. The objective's scale is unknown, so it plans the share of
// uphill moves that are taken, and finds the temperature that would give that on the latest ones.
class Cooling {
 public:
  // `neighbours` is about how many moves there are from one setting.
  explicit Cooling(double neighbours) : neighbours_(neighbours) {}

  // Takes the rise of a move that was tried. `progress` goes from 0 to 1 over `length` evaluations.
  void Note(double rise, double progress, double length);
  double temperature() const { return temperature_; }

  void Serialize(Archive& archive) { archive(rises_, noted_, temperature_); }

 private:
  double Acceptance(double progress, double length) const;

  const double neighbours_;
  std::vector<double> rises_;
  int64_t noted_ = 0;
  double temperature_ = 0;
};

}  // namespace ravine::engine

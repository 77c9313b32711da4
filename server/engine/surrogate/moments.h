#pragma once

#include <cstdint>

#include "ravine/engine/archive.h"

namespace ravine::engine {

// A running mean and scatter (Welford 1962), for values of any size. Once a value is infinite, so
// is the mean.
struct Moments {
  void Add(double value);
  void Remove(double value);
  void Serialize(Archive& archive) { archive(count, mean, scatter); }

  int64_t count = 0;
  double mean = 0;
  double scatter = 0;  // the root of the summed squared deviations, whose square could overflow
};

}  // namespace ravine::engine

#pragma once

#include <algorithm>
#include <cmath>

#include "ravine/engine/archive.h"

namespace ravine::engine {

struct Prices;

// What a search may still spend under a limit on cost or on time, in the unit of Outcome::cost.
struct Allowance {
  // What all workers together can be expected to get through.
  double left() const { return std::min(cost, longest * workers); }
  // With this much kept back for something else.
  Allowance Less(double reserve) const {
    return {cost - reserve, longest - reserve / workers, workers, spent};
  }

  void Serialize(Archive& archive) { archive(cost, longest, workers, spent); }

  double cost = INFINITY;     // for all further results, those of the trials that are out included
  double longest = INFINITY;  // for one trial that begins now
  double workers = 1;
  double spent = 0;          // so far
  Prices* prices = nullptr;  // the engine fills this in for its methods
};

}  // namespace ravine::engine

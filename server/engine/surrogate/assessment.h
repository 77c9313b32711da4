#pragma once

#include <optional>
#include <vector>

#include "ravine/engine/space.h"
#include "ravine/engine/surrogate/evidence.h"
#include "ravine/engine/surrogate/interval.h"

namespace ravine::engine {

// What a model makes of measurements that were not planned to settle anything.
struct Assessment {
  bool noisy = false;  // as declared, or as the data show

  struct Member {
    int setting = 0;  // in the evidence
    std::vector<Estimate> objectives;
  };
  std::vector<Member> front;  // with one objective, the best alone
  // With one objective, if the start has been measured: its mean, and how far below that the best's
  // is.
  std::optional<double> start;
  std::optional<Estimate> gain;
};

Assessment Assess(const Space& space, const Evidence& evidence, bool noisy);

}  // namespace ravine::engine

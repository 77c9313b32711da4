#pragma once

#include <functional>
#include <vector>

#include "ravine/engine/surrogate/posterior.h"

namespace ravine::engine {

// A constraint surely holds if its believed mean is this many deviations of that belief inside the
// limit. Its confirmation then tests the winner once more.
inline constexpr double kSureMargin = 2;

// All that is believed of the evidence's settings, by their indices.
struct Beliefs {
  // Without `noisy`, it judges from the data which objectives have noise. Once `cancelled` says so,
  // it fits no further model, and is of no use. `stopped` is as for a Posterior.
  Beliefs(const Space& space, const Evidence& evidence, bool noisy,
          const std::function<bool()>& cancelled = nullptr,
          std::span<const SettingSummary> stopped = {});

  // The feasible settings that no other is believed to beat, best first in the first objective.
  // Those that are surely feasible are preferred.
  std::vector<int> Front() const;

  bool noisy() const;  // whether any objective is

  std::vector<Posterior> objectives;
  std::vector<Posterior> constraints;
  enum class Feasible { kNo, kProbably, kSurely };
  std::vector<Feasible> feasible;
};

}  // namespace ravine::engine

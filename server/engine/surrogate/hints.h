#pragma once

#include <memory>
#include <vector>

#include "ravine/engine/observation.h"
#include "ravine/engine/space.h"

// Hints are results from elsewhere, such as an earlier session. Only their order counts, so their
// scale does not matter.
namespace ravine::engine {

// Those of one source, best first.
struct Hints {
  // As points of this session's space, though they may lie outside it. NaN is a value that is not
  // known, and an axis with nothing else is one that the source lacks.
  std::vector<std::vector<double>> settings;
  std::vector<double> quantiles;  // of each among them, between 0 and 1
};

// A source's results as hints in its own space. Repeats of a setting count by their mean.
Hints RankSettings(const std::vector<Observation>& results);

class Transfer;

// It is quick: the sources are modelled when they are first used.
std::shared_ptr<const Transfer> MakeTransfer(const Space& space, std::vector<Hints> sources);

}  // namespace ravine::engine

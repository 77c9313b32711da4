#include "ravine/engine/methods/tuning/rung_reader.h"

#include <algorithm>

namespace ravine::engine {

RungReader::Reading RungReader::Read(const Outcome& outcome) {
  const int rung = outcome.partial && !outcome.curve.empty() ? outcome.curve.back().rung : kTop;
  if (rung == rung_ || !outcome.has_values()) return {Fitness::Of(outcome)};
  const auto stage = std::ranges::find(outcome.curve, rung_, &Outcome::Stage::rung);
  if (stage == outcome.curve.end()) {
    rung_ = rung;
    return {Fitness::Of(outcome), /*new_rung=*/true};
  }
  const auto constraints = stage->values.begin() + std::ssize(outcome.objectives);
  return {Fitness::Of({.objectives = {stage->values.begin(), constraints},
                       .constraints = {constraints, stage->values.end()}})};
}

}  // namespace ravine::engine

#pragma once

#include <span>
#include <vector>

#include "ravine/engine/core/changes.h"
#include "ravine/engine/surrogate/forecast.h"
#include "ravine/engine/wrappers/run_record.h"

namespace ravine::engine {

// One measured quantity at an Anchor. Its rises are in units of `unit`, which for the objective is
// the anchor's gain over the start.
struct Gauge {
  // What the surrogate expects.
  double RiseAt(std::span<const double> setting) const {
    return (forecast.At(setting) - expected) / unit;
  }

  Quantity quantity;
  Forecast forecast;
  double expected = 0;  // by the forecast, at the anchor
  double value = 0;     // as measured there
  double unit = 1;
  double noise = 0;  // of one measurement, in those units
  double room = 0;   // the rise that can be afforded
};

// The setting that an ablation simplifies, and how much it can afford to lose.
struct Anchor {
  // `most_loss` is the highest loss that still counts as having the gain.
  Anchor(const RunRecord& record, std::vector<double> setting, const Outcome& outcome,
         double most_loss);

  Changes changes;
  std::vector<double> setting;
  std::vector<Gauge> gauges;  // the objective, and then the few constraints with the least room
};

}  // namespace ravine::engine

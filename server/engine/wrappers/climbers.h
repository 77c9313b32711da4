#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/core/fidelity.h"
#include "ravine/engine/observation.h"

namespace ravine::engine {

// A setting, with its results at the levels of a fidelity.
struct Climber {
  struct Run {
    void Serialize(Archive& archive) { archive(level, resumed, outcome); }

    double level = 0;
    double resumed = 0;  // the effort that a checkpoint had spared it
    Outcome outcome;
  };

  // Keeps the runs in the order of their levels, and one for each.
  void Add(Run run);
  double level() const { return runs.back().level; }
  // The outcome of its highest run, with all those below the top level as its curve.
  Outcome Summary(const Fidelity& fidelity) const;
  // The same without its runs above this level. It must have one that is not.
  Outcome SummaryAt(const Fidelity& fidelity, double level) const;

  void Serialize(Archive& archive) { archive(setting, runs, source, saved, shown); }

  std::vector<double> setting;
  std::vector<Run> runs;  // at least one
  Source source = Source::kMeasured;
  double saved = 0;   // the effort that its checkpoint holds
  bool shown = true;  // the method has its summary
};

// The climbers' indices, the one that is likely to end best first.
std::vector<int> RankClimbers(const Fidelity& fidelity, std::span<const Climber> climbers);

// One observation for each setting of the searched space, with its levels as its curve.
std::vector<Observation> GatherLevels(const Fidelity& fidelity,
                                      std::span<const Observation> observations);

}  // namespace ravine::engine

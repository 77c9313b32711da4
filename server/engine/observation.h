#pragma once

#include <cstdint>
#include <vector>

#include "ravine/engine/batch.h"
#include "ravine/engine/outcome.h"

namespace ravine::engine {

// Where a result comes from. Only results from one source are certain to be comparable.
enum class Source : uint8_t {
  kMeasured,  // by this session's workers
  kImported,
};

// How a setting is measured.
struct Conditions {
  void Serialize(Archive& archive) { archive(purpose, requested); }

  Purpose purpose = Purpose::kSearch;
  bool requested = false;  // by the user, as the start is, and not proposed by the search
};

// One result, with all that is known about it.
struct Observation {
  void Serialize(Archive& archive) { archive(setting, conditions, outcome, source, inherited, id); }

  std::vector<double> setting;  // a point of the space
  Conditions conditions;
  Outcome outcome;
  Source source = Source::kMeasured;
  // It is from before the problem was last changed. It teaches the search, but is no part of the
  // present run: it counts towards no `stall`, and towards no confirmation that is under way.
  bool inherited = false;
  TrialId id = 0;  // of its trial, or 0 if that is not known
};

}  // namespace ravine::engine

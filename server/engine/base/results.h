#pragma once

#include <vector>

#include "ravine/engine/observation.h"
#include "ravine/engine/surrogate/cube.h"

// What a Tuner knows, and how that becomes the samples of a Surrogate.
namespace ravine::engine {

struct Sample;
class Surrogate;

// An observation as a Tuner keeps it.
struct Result {
  void Serialize(Archive& archive) {
    archive(unit, outcome);
    if (archive.Version("results", 2) >= 2) archive(source);
  }
  Unit unit;
  Outcome outcome;
  Source source = Source::kMeasured;
};

// Models of constraints each cost as much as the objective's. The last covers all further ones.
inline constexpr int kMostConstraintModels = 16;

// These have a sample for each result.
std::vector<Sample> ObjectiveSamples(const std::vector<Result>& results, int objective);
// Failure as a constraint, which is broken where a trial failed.
std::vector<Sample> FailureSamples(const std::vector<Result>& results);
// This has one for each result with constraints, and at least one. `constraints` is how many there
// are in all.
std::vector<Sample> ConstraintSamples(const std::vector<Result>& results, int model,
                                      int constraints);

// The outcomes with what these models of the constraints believe in place of what was measured. One
// lucky measurement past a limit would otherwise draw the search there.
std::vector<Outcome> WithMeanConstraints(const std::vector<Result>& results,
                                         std::span<const Surrogate> models);
// The same with models that are made for the purpose.
std::vector<Outcome> WithMeanConstraints(const Cube& cube, const std::vector<Result>& results,
                                         int constraints);

// How far inside a limit a search under noise aims, on the scale of that model's targets.
double SearchMargin(const Surrogate& model);

}  // namespace ravine::engine

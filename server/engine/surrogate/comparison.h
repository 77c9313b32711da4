#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/engine/surrogate/beliefs.h"
#include "ravine/engine/surrogate/recommendation.h"

// The ways to set the leading setting against the start. `start` is its point, or empty.
namespace ravine::engine {

using Observations = std::vector<const Observation*>;  // in the order of their ids

struct Comparison {
  Candidate leader;  // with its gain, if there is a start
  std::optional<Candidate> start;
  bool leader_is_start = false;
};

// The leader is chosen only if it is shown to be better than the start, or the start is no option.
Recommendation Decide(const Comparison& comparison, Recommendation::Basis basis);

// The best feasible result, taken at its word.
std::optional<Comparison> CompareSingle(const Observations& observations,
                                        std::span<const double> start);

// The same for the simplest result that keeps the gain of that one.
Comparison CompareSimplest(const Space& space, const Observations& observations, Comparison best,
                           const RecommendationOptions& options);

// The feasible setting with the best believed mean.
std::optional<Comparison> CompareByModel(const Evidence& evidence, const Beliefs& beliefs,
                                         std::span<const double> start);
Candidate CandidateOf(const Evidence& evidence, const Beliefs& beliefs, int setting);

// The fresh measurements of one winner, and of the start beside them.
struct Confirmation {
  // The latest, and in front of it the one before if that is much longer. Each has two results at
  // least.
  static std::vector<Confirmation> Find(const Observations& observations);

  Comparison Compare(std::span<const double> start) const;

  Observations winner;
  Observations baseline;
};

}  // namespace ravine::engine

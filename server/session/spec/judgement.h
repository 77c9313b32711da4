#pragma once

#include "ravine/engine/outcome.h"
#include "ravine/session/spec/definition.h"

// The one place where told values become a trial's state.
namespace ravine::session {

// Checks a result, and gives it with its state decided and its values named and in order. A value
// at or over `cap` is only a bound.
absl::StatusOr<v1::Result> Judge(const Definition& definition, const v1::Result& told,
                                 double cap = INFINITY);

// Whether `verdict` is what the finished `trial` holds. The reason does not count.
bool Repeats(const v1::Result& verdict, const v1::Trial& trial);

// What the optimiser is told of a finished trial.
engine::Outcome OutcomeOf(const Definition& definition, const v1::Trial& trial);

// The one record of a finished trial that the search and the recommendation go by. Its setting is
// empty if the point was not kept.
engine::Observation ObservationOf(const Definition& definition, int64_t id,
                                  const TrialRecord& record);

}  // namespace ravine::session

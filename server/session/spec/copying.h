#pragma once

#include <memory>
#include <vector>

#include "ravine/engine/observation.h"
#include "ravine/session/spec/definition.h"

// Which of a session's trials become hints.
namespace ravine::session {

// One for each trial, or under a fidelity or instances for each setting of the searched space.
// Those that stopped early have estimates. Under instances, the best comes first.
std::vector<engine::Observation> WholeResults(const Definition& definition,
                                              std::vector<engine::Observation> observations);

// The ids to read, in order, given those of the complete trials from the best down. Half are the
// best, and the rest lie all through the session, from `first_id` to `last_id`.
std::vector<int64_t> IdsToCopy(std::vector<int64_t> best, int64_t first_id, int64_t last_id);

// With instances, a setting is known only by all its runs. These are the latest that are worth
// reading, from `first_id` to `last_id`.
std::vector<int64_t> IdsOfRace(int64_t first_id, int64_t last_id);

// These observations of `source`, as hints for `learner`. They have no name yet.
Hints CopyHints(const Definition& source, std::vector<engine::Observation> observations,
                const Definition& learner);

// The revised definition, in which each source that stays listed keeps the copy that it had.
std::shared_ptr<const Definition> InheritHints(const Definition& old,
                                               std::shared_ptr<const Definition> revised);

}  // namespace ravine::session

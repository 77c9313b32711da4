#pragma once

#include <optional>
#include <span>
#include <string>

#include "ravine/session/state/session.h"

// Telling a broken worker from settings that fail. After a streak of failures that is too long for
// chance, the worker gets a probe: the best setting so far. If that fails too, or nothing ever
// worked, the streak is withdrawn. See AskRequest.detect_outages.
namespace ravine::session {

// For the trials that one Tell has just finished.
void NoteEvaluations(Session& session, std::span<const int64_t> ids);

bool ProbeDue(Session& session, const std::string& worker);
// Queues it for the caller to hand out. Like TakeBackOutages, it must wait for
// Search::ReadyForEdit.
absl::StatusOr<std::optional<int64_t>> QueueProbe(Session& session, const std::string& worker,
                                                  const engine::Given& given);
// One that works is an evaluation like any other, if the budget has room.
bool ProbeCounts(const Session& session, const v1::Result& verdict);

// Lets a streak be probed again if its probe was never told, and drops outages that are long heard.
void TidyStreaks(Session& session);

bool OutageProved(const Session& session);
// Withdraws the streaks that have proved to be outages.
absl::Status TakeBackOutages(Session& session);
// What the worker must then hear, in one Ask and its retries.
std::optional<std::string> TakeOutage(Session& session, const std::string& worker, int64_t request);

}  // namespace ravine::session

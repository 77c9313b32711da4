#pragma once

#include "ravine/session/operations/search.h"

// What one Ask gets. AskQueue decides whose turn it is.
namespace ravine::session {

absl::Status CheckAsk(const v1::AskRequest& request);

enum class Reply {
  kAnswered,    // with trials, or as finished
  kWait,        // there is nothing to give until something changes
  kNeedsModel,  // the optimiser must propose first
  kNotYet,      // another job must finish first
};

// Gives a retried request its trials again, less those that have since gone to another. Gives kWait
// if there are none.
absl::StatusOr<Reply> RepeatAsk(Session& session, Search& search, int64_t key,
                                const v1::AskRequest& request, v1::AskResponse& response);

// Hands out queued trials. `granted` is how many were queued for this request, if the optimiser has
// been asked for it; or this, if no untried setting has its given values.
inline constexpr int kNoneLeft = -1;
absl::StatusOr<Reply> Dispatch(Session& session, Search& search, int64_t key, int granted,
                               const v1::AskRequest& request, v1::AskResponse& response);

// What it needs of the optimiser, once Dispatch has said that it does.
Demand DemandOf(const Session& session, const v1::AskRequest& request, int queued);
bool GivesValues(const Session& session, const v1::AskRequest& request);

// How many trials the request may get in one response.
int MostTrials(const Session& session, const v1::AskRequest& request);
// How many more points the optimiser may be asked for.
int64_t ProposalRoom(const Session& session);

}  // namespace ravine::session

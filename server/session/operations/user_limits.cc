#include "ravine/session/operations/user_limits.h"

#include "ravine/common/text.h"

namespace ravine::session {
namespace {

Holding HeldInAll(const Session& session, const User& user) {
  Holding held = session.context.holdings->Elsewhere(session.spec().name(), user.name);
  return held += HoldingOf(session.ledger.holdings(), user.name);
}

}  // namespace

int64_t RoomToRun(const Session& session, const User& user) {
  if (user.name.empty()) return limits::kOpenTrials;
  return session.context.user_trials - HeldInAll(session, user).running;
}

absl::Status CheckRoomToRun(const Session& session) {
  if (RoomToRun(session, session.caller) > 0) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      Quote(session.caller.name), " has reached the limit of ", session.context.user_trials,
      " running trials; tell some or hand them back, or see ravine-server --user-trials"));
}

absl::Status CheckRoomToQueue(const Session& session, int64_t count) {
  if (session.caller.name.empty() || count == 0) return absl::OkStatus();
  const int64_t total = HeldInAll(session, session.caller).queued + count;
  if (total <= session.context.user_trials) return absl::OkStatus();
  return absl::ResourceExhaustedError(absl::StrCat(
      Quote(session.caller.name), " would have ", total, " trials queued, and the limit is ",
      session.context.user_trials, "; see ravine-server --user-trials"));
}

}  // namespace ravine::session

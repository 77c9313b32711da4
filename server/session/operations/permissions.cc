#include "ravine/session/operations/permissions.h"

#include <algorithm>

#include "ravine/common/text.h"

namespace ravine::session {
namespace {

bool MayChange(const std::string& owner, const User& user) {
  return user.role == Role::kAdmin || (user.role == Role::kMember && user.name == owner);
}

std::string Belonging(const std::string& session, const std::string& owner) {
  return absl::StrCat("session ", Quote(session),
                      owner.empty() ? " has no owner" : " belongs to " + Quote(owner));
}

// `ravine work` sends this, so that a change of command is noticed whoever makes it.
bool OnlyNamesCommand(v1::UpdateSessionRequest request) {
  if (!request.has_command_digest()) return false;
  request.clear_command_digest();
  request.clear_session();
  request.clear_request_id();
  return request.ByteSizeLong() == 0;
}

}  // namespace

absl::Status CheckOwner(const std::string& session, const std::string& owner, const User& user) {
  if (MayChange(owner, user)) return absl::OkStatus();
  if (user.role != Role::kMember)
    return absl::PermissionDeniedError("this token may only run trials");
  return absl::PermissionDeniedError(absl::StrCat(Belonging(session, owner), ", so only ",
                                                  owner.empty() ? "" : "that user or ",
                                                  "an admin can change it"));
}

absl::Status CheckOwner(const Session& session) {
  return CheckOwner(session.spec().name(), session.status().owner(), session.caller);
}

absl::Status CheckJoin(const v1::SessionStatus& status, const User& user, bool revise) {
  const std::string& owner = status.owner();
  if (user.name == owner || (user.role == Role::kAdmin && (revise || owner.empty())))
    return absl::OkStatus();
  return absl::PermissionDeniedError(absl::StrCat(
      Belonging(status.name(), owner),
      "; give yours another name, or run that one's trials with `ravine work`",
      owner.empty() ? ". If it is yours, an admin can say so with `ravine update --owner`" : ""));
}

absl::Status CheckMayUpdate(const Session& session, const v1::UpdateSessionRequest& request) {
  if (OnlyNamesCommand(request)) return absl::OkStatus();
  if (request.has_owner() && session.caller.role != Role::kAdmin)
    return absl::PermissionDeniedError("only an admin can give a session to another user");
  return CheckOwner(session);
}

// Such trials have no lease, so they could hold up someone else's session for good.
absl::Status CheckMayAsk(const Session& session, const v1::AskRequest& request) {
  if (!request.by_hand() || MayChange(session.status().owner(), session.caller))
    return absl::OkStatus();
  return absl::PermissionDeniedError("only a session's owner or an admin can take trials by hand");
}

absl::Status CheckMayTell(const Session& session, const v1::Result& result) {
  if (result.correct() || result.state() == v1::TRIAL_STATE_WITHDRAWN) return CheckOwner(session);
  return CheckHolder(session, result.trial_id());
}

absl::Status CheckHolder(const Session& session, int64_t id) {
  const Ledger::Entry* entry = session.ledger.Find(id);
  if (entry == nullptr) return absl::OkStatus();  // the call says that there is no such trial
  const v1::Trial& trial = entry->record.trial();
  const bool takes_result = IsOpen(trial.state()) || trial.state() == v1::TRIAL_STATE_LOST;
  // A worker is never failed for being late. A token without a name may since have got one.
  const auto was_callers = [&](const std::string& user) {
    return user.empty() || user == session.caller.name;
  };
  if (!takes_result || trial.attempts() == 0 || MayHold(session, trial) ||
      std::ranges::any_of(entry->record.earlier_users(), was_callers))
    return absl::OkStatus();
  return absl::PermissionDeniedError(
      absl::StrCat("trial ", id, " was handed to ", Quote(trial.user()), ", and not to you"));
}

bool MayHold(const Session& session, const v1::Trial& trial) {
  return trial.user().empty() || trial.user() == session.caller.name ||
         MayChange(session.status().owner(), session.caller);
}

}  // namespace ravine::session

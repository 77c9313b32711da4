#include "ravine/rpc/access.h"

#include <algorithm>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "ravine/common/status.h"

namespace ravine::rpc {

absl::Status CheckRight(const session::User& user, Right needed) {
  if (user.role == session::Role::kReader && !OnlyReads(needed))
    return absl::PermissionDeniedError("this token may only read");
  if (user.role == session::Role::kWorker && needed != Right::kAny && needed != Right::kWork)
    return absl::PermissionDeniedError("this token may only run trials");
  return absl::OkStatus();
}

absl::Status Access::AddTokens(absl::string_view lines, session::Role role) {
  bool any = false;
  for (absl::string_view token : absl::StrSplit(lines, '\n', absl::SkipWhitespace())) {
    token = absl::StripAsciiWhitespace(token);
    RAVINE_RETURN_IF_ERROR(CheckToken(token));
    session::User& user =
        unnamed_.try_emplace(DigestOf(token), session::User{.role = role}).first->second;
    user.role = std::max(user.role, role);  // one that is listed for both may write
    any = true;
  }
  return any ? absl::OkStatus() : Invalid("it holds no token");
}

absl::StatusOr<session::User> Access::Identify(absl::string_view authorization) const {
  constexpr absl::string_view kScheme = "Bearer ";
  if (open()) return session::User();
  if (!absl::StartsWithIgnoreCase(authorization, kScheme)) {
    return absl::UnauthenticatedError(
        "this server needs a token; set RAVINE_TOKEN, or send the header Authorization: Bearer "
        "TOKEN");
  }
  const TokenDigest given = DigestOf(authorization.substr(kScheme.size()));
  // The user file comes first, so that a server which inherits a user's RAVINE_TOKEN does not make
  // that user an admin.
  if (std::optional<session::User> user = users_ ? users_->Find(given) : std::nullopt)
    return *std::move(user);
  if (const auto found = unnamed_.find(given); found != unnamed_.end()) return found->second;
  return absl::UnauthenticatedError("the token is wrong");
}

absl::Status Access::Check(absl::string_view authorization, Right needed) const {
  RAVINE_ASSIGN_OR_RETURN(const session::User user, Identify(authorization));
  return CheckRight(user, needed);
}

}  // namespace ravine::rpc

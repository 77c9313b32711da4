#pragma once

#include <memory>

#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "ravine/rpc/user_file.h"

namespace ravine::rpc {

// What a call needs of a role. What it needs of a session's owner is for the session to check.
enum class Right {
  kAny,    // every role has it
  kRead,   // all but workers
  kWork,   // all but readers
  kWrite,  // members and admins
};

inline bool OnlyReads(Right right) { return right == Right::kAny || right == Right::kRead; }

absl::Status CheckRight(const session::User& user, Right needed);

// Whose token is whose, for gRPC and HTTP alike. With none added, anybody may do anything.
class Access {
 public:
  // Tokens without a name, one per line. Several let one be replaced without a gap. Errors never
  // show a token.
  absl::Status AddTokens(absl::string_view lines, session::Role role);
  void SetUsers(std::shared_ptr<UserFile> users) { users_ = std::move(users); }

  UserFile* users() const { return users_.get(); }  // or null
  bool open() const { return unnamed_.empty() && users_ == nullptr; }

  // `authorization` is the header's value: "Bearer " and the token.
  absl::StatusOr<session::User> Identify(absl::string_view authorization) const;
  absl::Status Check(absl::string_view authorization, Right needed) const;

 private:
  UsersByToken unnamed_;
  std::shared_ptr<UserFile> users_;
};

}  // namespace ravine::rpc

#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "absl/status/statusor.h"
#include "absl/synchronization/mutex.h"
#include "ravine/rpc/token.h"
#include "ravine/session/runtime/user.h"

namespace ravine::rpc {

using UsersByToken = std::map<TokenDigest, session::User>;

const char* RoleName(session::Role role);

// The file of --user-file, with lines of NAME ROLE TOKEN. Neither errors nor the log show a token.
class UserFile {
 public:
  static absl::StatusOr<std::shared_ptr<UserFile>> Open(std::string path);

  // Thread-safe.
  std::optional<session::User> Find(const TokenDigest& digest) const;

  // Follows the file, and logs what became of a change. While the file is missing or wrong, the
  // users stay as they were. Call it a few times a second, from one thread.
  void Refresh();

 private:
  explicit UserFile(std::string path) : path_(std::move(path)) {}
  absl::Status Adopt(const absl::StatusOr<std::string>& bytes);

  const std::string path_;
  absl::StatusOr<std::string> last_read_;
  bool pending_ = false;  // that has yet to be adopted

  mutable absl::Mutex mutex_;
  UsersByToken users_ ABSL_GUARDED_BY(mutex_);
};

}  // namespace ravine::rpc

#include "ravine/rpc/user_file.h"

#include <algorithm>
#include <array>
#include <filesystem>
#include <vector>

#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "ravine/common/encoding.h"
#include "ravine/common/files.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/rpc/log.h"
#include "ravine/session/spec/definition.h"

namespace ravine::rpc {
namespace {

constexpr std::array kRoleNames = {"reader", "worker", "member", "admin"};  // in Role's order

absl::StatusOr<std::string> ReadUserFile(const std::string& path) {
  // A pipe could be read only once, and might never end.
  if (std::error_code ignored; path == "-" || std::filesystem::is_other(path, ignored))
    return Invalid(path, " must be an ordinary file, since it is read again when it changes");
  return ReadFile(path, limits::kUserFileBytes);
}

// An error quotes no word, since any of them may be a token in the wrong place.
absl::Status AddUser(const std::vector<std::string>& words, UsersByToken& users) {
  if (words.size() != 3)
    return Invalid("it has ", words.size(), " words; write NAME ROLE TOKEN, with no space in any");
  const auto* const role = std::ranges::find_if(
      kRoleNames, [&](const char* name) { return absl::EqualsIgnoreCase(words[1], name); });
  if (role == kRoleNames.end())
    return Invalid("its second word must be a role: admin, member, worker or reader");
  RAVINE_RETURN_IF_ERROR(session::CheckName("the name", words[0]));
  RAVINE_RETURN_IF_ERROR(CheckToken(words[2]));
  const session::User user{words[0], static_cast<session::Role>(role - kRoleNames.begin())};
  if (users.emplace(DigestOf(words[2]), user).second) return absl::OkStatus();
  return Invalid("an earlier line has the same token");
}

absl::StatusOr<UsersByToken> ParseUsers(absl::string_view bytes) {
  RAVINE_ASSIGN_OR_RETURN(const std::string text, DecodeText(bytes));
  UsersByToken users;
  int number = 0;
  for (const absl::string_view line : absl::StrSplit(text, '\n')) {
    ++number;
    const std::vector<std::string> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t"), absl::SkipEmpty());
    if (words.empty() || words[0].starts_with('#')) continue;
    RAVINE_RETURN_IF_ERROR(Within(absl::StrCat("line ", number), AddUser(words, users)));
  }
  return users;
}

}  // namespace

const char* RoleName(session::Role role) { return kRoleNames.at(static_cast<size_t>(role)); }

absl::StatusOr<std::shared_ptr<UserFile>> UserFile::Open(std::string path) {
  std::shared_ptr<UserFile> file(new UserFile(std::move(path)));
  file->last_read_ = ReadUserFile(file->path_);
  RAVINE_RETURN_IF_ERROR(file->Adopt(file->last_read_));
  return file;
}

std::optional<session::User> UserFile::Find(const TokenDigest& digest) const {
  const absl::ReaderMutexLock lock(&mutex_);
  const auto found = users_.find(digest);
  return found == users_.end() ? std::nullopt : std::optional(found->second);
}

// A change counts once two reads agree, so that a file which is half written is passed over.
void UserFile::Refresh() {
  absl::StatusOr<std::string> bytes = ReadUserFile(path_);
  if (bytes != last_read_) {
    last_read_ = std::move(bytes);
    pending_ = true;
  } else if (std::exchange(pending_, false)) {
    // A program that writes it anew may leave it empty for a while.
    const bool empty = last_read_.ok() && last_read_->empty();
    const absl::Status adopted = empty ? Invalid(path_, " is empty") : Adopt(last_read_);
    adopted.ok() ? LogInfo("the users are now those of " + path_)
                 : LogError(absl::StrCat("the users stay as they were: ", adopted.message()));
  }
}

absl::Status UserFile::Adopt(const absl::StatusOr<std::string>& bytes) {
  RAVINE_RETURN_IF_ERROR(bytes.status());
  absl::StatusOr<UsersByToken> users = ParseUsers(*bytes);
  if (!users.ok()) return Within(path_, users.status());
  const absl::MutexLock lock(&mutex_);
  users_.swap(*users);
  return absl::OkStatus();
}

}  // namespace ravine::rpc

#include "ravine/cli/replace_file.h"

#include <fcntl.h>
#include <linux/magic.h>
#include <sys/sendfile.h>
#include <sys/stat.h>
#include <sys/vfs.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>
#include <fstream>
#include <optional>
#include <random>

#include "absl/cleanup/cleanup.h"
#include "ravine/common/files.h"
#include "ravine/common/status.h"

namespace ravine::cli {
namespace {

namespace fs = std::filesystem;

// Where the symbolic links from `path` lead, whether or not a file is there. None if they lead
// through /proc, where a link stands for a descriptor that is open.
std::optional<fs::path> FollowLinks(fs::path path) {
  constexpr int kMostLinks = 40;  // as in Linux
  std::error_code ignored;
  path = fs::absolute(path, ignored);
  for (int links = 0; fs::is_symlink(path, ignored); ++links) {
    struct statfs system{};
    statfs(path.parent_path().c_str(), &system);
    if (system.f_type == PROC_SUPER_MAGIC || links == kMostLinks) return std::nullopt;
    path = path.parent_path() / fs::read_symlink(path, ignored);
  }
  return path;
}

// `name` is what the user calls the file.
absl::Status AppendTo(const std::string& path, const std::string& name,
                      const std::function<absl::Status(std::ostream&)>& write) {
  std::ofstream out(path, std::ios::app);
  if (!out) return SystemError("cannot create " + name);
  RAVINE_RETURN_IF_ERROR(write(out));
  out.close();
  return out ? absl::OkStatus() : SystemError("cannot write " + name);
}

// Gives the draft the owner and permissions of the earlier file. Returns whether that makes it the
// same file to everyone: another hard link or an access control list would be left behind.
bool CanStandIn(const Descriptor& draft, const Descriptor& earlier) {
  struct stat facts{};
  return fstat(earlier.number(), &facts) == 0 && facts.st_nlink == 1 &&
         fgetxattr(earlier.number(), "system.posix_acl_access", nullptr, 0) < 0 &&
         fchown(draft.number(), facts.st_uid, facts.st_gid) == 0 &&
         fchmod(draft.number(), facts.st_mode & ALLPERMS) == 0;
}

// The room is reserved first, so that a full disk fails before anything is overwritten.
absl::Status CopyOver(const Descriptor& draft, const Descriptor& earlier, const std::string& name) {
  const off_t size = lseek(draft.number(), 0, SEEK_END);
  const off_t before = lseek(earlier.number(), 0, SEEK_END);
  if (size > before) {
    if (const int error = posix_fallocate(earlier.number(), before, size - before); error != 0) {
      std::ignore = ftruncate(earlier.number(), before);
      return absl::ErrnoToStatus(error, "cannot write " + name);
    }
  }
  lseek(earlier.number(), 0, SEEK_SET);
  for (off_t done = 0; done < size;) {
    if (sendfile(earlier.number(), draft.number(), &done, size - done) <= 0)
      return SystemError("cannot write " + name);
  }
  const bool kept = ftruncate(earlier.number(), size) == 0 && fsync(earlier.number()) == 0;
  return kept ? absl::OkStatus() : SystemError("cannot write " + name);
}

}  // namespace

absl::Status ReplaceFile(const std::string& path,
                         const std::function<absl::Status(std::ostream&)>& write) {
  std::error_code ignored;
  const std::optional<fs::path> target = FollowLinks(path);
  if (!target || (fs::exists(*target, ignored) && !fs::is_regular_file(*target, ignored)))
    return AppendTo(path, path, write);
  const Descriptor earlier(open(target->c_str(), O_WRONLY | O_CLOEXEC));
  if (!earlier.is_open() && errno != ENOENT) return SystemError("cannot write " + path);

  // Past `ulimit -f`, a write should fail and not end the program, which would leave the draft.
  const auto on_limit = std::signal(SIGXFSZ, SIG_IGN);
  const absl::Cleanup restore = [on_limit] { std::signal(SIGXFSZ, on_limit); };
  const std::string name = absl::StrCat(".ravine-", absl::Hex(std::random_device()()));
  const auto create = [&](const fs::path& where) {
    return Descriptor(open(where.c_str(), O_RDWR | O_CREAT | O_EXCL | O_CLOEXEC,
                           earlier.is_open() ? S_IRUSR | S_IWUSR : DEFFILEMODE));
  };
  fs::path draft_path = target->parent_path() / name;
  Descriptor draft = create(draft_path);
  const bool beside = draft.is_open();
  if (!beside && earlier.is_open())  // the file may be ours to write, though its folder is not
    draft = create(draft_path = fs::temp_directory_path(ignored) / name);
  if (!draft.is_open()) return SystemError("cannot create " + path);
  const absl::Cleanup remove = [&] { unlink(draft_path.c_str()); };

  RAVINE_RETURN_IF_ERROR(AppendTo(draft_path, path, write));
  if (fsync(draft.number()) != 0) return SystemError("cannot write " + path);
  const bool movable = beside && (!earlier.is_open() || CanStandIn(draft, earlier));
  if (movable && rename(draft_path.c_str(), target->c_str()) == 0) return absl::OkStatus();
  // A file that is mounted by itself, as into a container, cannot be renamed over either.
  return earlier.is_open() ? CopyOver(draft, earlier, path) : SystemError("cannot create " + path);
}

}  // namespace ravine::cli

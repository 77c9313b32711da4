#include "ravine/common/files.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdlib>
#include <filesystem>

#include "ravine/common/status.h"

namespace ravine {

absl::Status SystemError(absl::string_view what) { return absl::ErrnoToStatus(errno, what); }

void Descriptor::Close() {
  if (is_open()) close(std::exchange(number_, -1));
}

absl::StatusOr<std::string> ReadFile(const std::string& path, size_t limit) {
  const Descriptor file(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file.is_open()) return SystemError("cannot open " + path);
  std::string content;
  std::array<char, 1 << 16> buffer{};
  // A string that grows holds its content twice while it moves.
  if (struct stat facts{}; fstat(file.number(), &facts) == 0 && facts.st_size > 0)
    content.reserve(std::min<size_t>(facts.st_size, limit) + buffer.size());
  while (content.size() <= limit) {
    const ssize_t count = read(file.number(), buffer.data(), buffer.size());
    if (count == 0) return content;
    if (count < 0 && errno != EINTR) return SystemError("cannot read " + path);
    if (count > 0) content.append(buffer.data(), count);
  }
  return Invalid(path, " is larger than the limit of ", limit, " bytes");
}

absl::Status WritePrivateFile(const std::string& path, absl::string_view content) {
  const Descriptor file(open(path.c_str(), O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600));
  if (!file.is_open()) return SystemError("cannot create " + path);
  while (!content.empty()) {
    const ssize_t count = write(file.number(), content.data(), content.size());
    if (count < 0 && errno != EINTR) return SystemError("cannot write " + path);
    if (count > 0) content.remove_prefix(count);
  }
  return absl::OkStatus();
}

absl::StatusOr<TemporaryFolder> TemporaryFolder::Create() {
  // A socket's path is limited to 107 bytes, so a long TMPDIR is passed over.
  const char* chosen = std::getenv("TMPDIR");
  const absl::string_view base = chosen == nullptr ? "" : chosen;
  std::string path =
      absl::StrCat(base.empty() || base.size() > 70 ? "/tmp" : base, "/ravine-XXXXXX");
  if (mkdtemp(path.data()) == nullptr) return SystemError("cannot create " + path);
  return TemporaryFolder(std::move(path));
}

TemporaryFolder::~TemporaryFolder() {
  std::error_code ignored;
  if (!path_.empty()) std::filesystem::remove_all(path_, ignored);
}

}  // namespace ravine

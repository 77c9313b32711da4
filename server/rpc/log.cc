#include "ravine/rpc/log.h"

#include <cstdio>
#include <mutex>

#include "absl/strings/str_cat.h"
#include "absl/time/clock.h"
#include "ravine/common/encoding.h"

namespace ravine::rpc {
namespace {

void Write(const char* level, absl::string_view message) {
  const std::string line =
      absl::StrCat(absl::FormatTime("%Y-%m-%dT%H:%M:%E3SZ ", absl::Now(), absl::UTCTimeZone()),
                   level, " ", Printable(message), "\n");
  std::fputs(line.c_str(), stderr);
}

}  // namespace

void LogInfo(absl::string_view message) { Write("info", message); }

void LogError(absl::string_view message) { Write("error", message); }

void LogWarning(absl::string_view message) {
  static std::mutex mutex;
  static absl::Time next = absl::InfinitePast();
  static int64_t skipped = 0;
  const std::lock_guard lock(mutex);
  if (absl::Now() < next) {
    ++skipped;
    return;
  }
  next = absl::Now() + absl::Milliseconds(200);
  Write(
      "warning",
      absl::StrCat(message, skipped > 0 ? absl::StrCat(" (", skipped, " earlier left out)") : ""));
  skipped = 0;
}

}  // namespace ravine::rpc

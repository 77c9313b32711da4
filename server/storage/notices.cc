#include "ravine/storage/notices.h"

#include "absl/random/random.h"
#include "absl/strings/escaping.h"
#include "absl/strings/match.h"
#include "absl/strings/str_format.h"
#include "absl/time/clock.h"
#include "ravine/common/status.h"

namespace ravine::storage {
namespace {

constexpr absl::Duration kPause = absl::Milliseconds(200);  // bounds how long a stop takes
constexpr absl::Duration kPing = absl::Seconds(5);  // a dead connection is as silent as an idle one

}  // namespace

Notices::Notices(Database database)
    : database_(std::move(database)),
      origin_(absl::StrFormat("%016x", absl::Uniform<uint64_t>(absl::BitGen()))) {}

absl::Status Notices::Announce(Connection& sql, const std::string& name) const {
  const std::string payload = origin_ + name;
  return sql.Send("SELECT pg_notify('ravine', encode($1, 'hex'))", {absl::string_view(payload)});
}

void Notices::Listen(Store::Listener listener) {
  thread_ = {};
  if (listener == nullptr) return;
  thread_ = std::jthread([this, listener = std::move(listener)](const std::stop_token& stop) {
    // The cause reaches the log and the health check through Store::Probe.
    while (!Follow(stop, listener).ok() && !stop.stop_requested()) absl::SleepFor(kPause);
  });
}

absl::Status Notices::Follow(const std::stop_token& stop, const Store::Listener& listener) const {
  RAVINE_ASSIGN_OR_RETURN(const std::unique_ptr<Connection> sql, database_.connect());
  RAVINE_RETURN_IF_ERROR(sql->Run("LISTEN ravine"));
  listener(std::nullopt);
  for (absl::Time heard = absl::Now(); !stop.stop_requested();) {
    RAVINE_RETURN_IF_ERROR(sql->AwaitNotices(kPause, [&](absl::string_view hex) {
      const std::string payload = absl::HexStringToBytes(hex);
      if (payload.size() > origin_.size() && !absl::StartsWith(payload, origin_))
        listener(payload.substr(origin_.size()));
      heard = absl::Now();
    }));
    if (absl::Now() - heard < kPing) continue;
    RAVINE_RETURN_IF_ERROR(sql->Run("SELECT 1"));
    heard = absl::Now();
  }
  return absl::OkStatus();
}

}  // namespace ravine::storage

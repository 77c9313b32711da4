#include "ravine/session/runtime/holdings.h"

namespace ravine::session {

Holding& Holding::operator+=(const Holding& other) {
  running += other.running;
  queued += other.queued;
  return *this;
}

Holding& Holding::operator-=(const Holding& other) {
  return *this += {-other.running, -other.queued};
}

Holding HoldingOf(const HoldingsByUser& held, const std::string& user) {
  const auto found = held.find(user);
  return found == held.end() ? Holding() : found->second;
}

void Holdings::Note(const std::string& session, const HoldingsByUser& held) {
  const absl::MutexLock lock(&mutex_);
  if (const auto before = by_session_.extract(session)) {
    for (const auto& [user, holding] : before.mapped()) totals_[user] -= holding;
  }
  for (const auto& [user, holding] : held) totals_[user] += holding;
  if (!held.empty()) by_session_[session] = held;
}

Holding Holdings::Elsewhere(const std::string& session, const std::string& user) const {
  const absl::MutexLock lock(&mutex_);
  Holding holding = HoldingOf(totals_, user);
  if (const auto own = by_session_.find(session); own != by_session_.end())
    holding -= HoldingOf(own->second, user);
  return holding;
}

}  // namespace ravine::session

#include "ravine/session/state/leases.h"

#include <algorithm>

#include "ravine/common/values.h"

namespace ravine::session {

using Entry = Ledger::Entry;

// In the year 9000. An older release that opens the store takes it for a deadline like any other.
constexpr int64_t kWaivedDeadlineMicros = 221'845'392'000'000'000;

void Leases::Grant(int64_t id, int64_t request, const std::string& worker, absl::Time now,
                   bool watched, absl::Duration active) {
  ledger_.Edit(id, [&](Entry& entry) {
    v1::Trial& trial = *entry.record.mutable_trial();
    trial.set_state(v1::TRIAL_STATE_RUNNING);
    trial.set_attempts(trial.attempts() + 1);
    trial.set_worker(worker);
    *trial.mutable_start_time() = ToProto(now);
    trial.clear_intermediate_values();
    trial.clear_cost();
    entry.record.set_began_micros(absl::ToInt64Microseconds(active));
    entry.record.clear_stop_advised();
    entry.record.set_watched(watched);
    entry.record.set_deadline_micros(absl::ToUnixMicros(now + length_));
    entry.request = request;
  });
}

void Leases::Waive(int64_t id) {
  ledger_.Edit(id, [](Entry& entry) {
    entry.record.mutable_trial()->set_by_hand(true);
    entry.record.set_deadline_micros(kWaivedDeadlineMicros);
  });
}

void Leases::Renew(int64_t id, absl::Time now) {
  if (ledger_.Find(id)->record.trial().by_hand()) return;
  ledger_.Edit(id, [&](Entry& entry) {
    entry.record.mutable_trial()->set_state(v1::TRIAL_STATE_RUNNING);
    entry.record.set_deadline_micros(absl::ToUnixMicros(now + length_));
  });
}

void Leases::Release(int64_t id) {
  ledger_.Edit(id, [](Entry& entry) {
    entry.record.mutable_trial()->set_state(v1::TRIAL_STATE_QUEUED);
    entry.record.mutable_trial()->clear_by_hand();
  });
}

void Leases::ReleaseAll() {
  while (const std::optional<int64_t> id = ledger_.NextDeadline()) {
    if (ledger_.Find(*id)->record.trial().by_hand()) return;  // these come last
    Release(*id);
  }
}

std::vector<int64_t> Leases::Expire(absl::Time now) {
  excused_until_ = std::min(excused_until_, now + length_);  // the clock may have been set back
  presumed_until_ = std::min(presumed_until_, excused_until_);
  std::vector<int64_t> lost;
  while (NextExpiry() <= now) {
    const int64_t id = *ledger_.NextDeadline();
    ledger_.Edit(id, [&](Entry& entry) {
      entry.record.mutable_trial()->set_state(v1::TRIAL_STATE_QUEUED);
      entry.record.set_expired_leases(entry.record.expired_leases() + 1);
      if (entry.record.expired_leases() >= max_attempts_) lost.push_back(id);
    });
  }
  return lost;
}

absl::Time Leases::NextExpiry() const {
  const std::optional<int64_t> id = ledger_.NextDeadline();
  if (!id) return absl::InfiniteFuture();
  return std::max(absl::FromUnixMicros(ledger_.Find(*id)->record.deadline_micros()),
                  excused_until_);
}

// A worker that kept retrying is back within seconds. One that gave a renewal up comes with its
// next, which matters only after a downtime about as long as a period.
absl::Time Leases::EndOfGrace(const Downtime& downtime) const {
  constexpr absl::Duration kReconnection = absl::Seconds(30);
  const absl::Duration grace = kReconnection + std::min(downtime.end - downtime.begin, length_ / 2);
  return downtime.end + std::min(grace, length_);
}

void Leases::Excuse(const Downtime& downtime) { ExcuseUntil(EndOfGrace(downtime)); }

void Leases::Presume(const Downtime& downtime) {
  presumed_until_ = EndOfGrace(downtime);
  ExcuseUntil(presumed_until_);
}

void Leases::SetBack(absl::Duration setback) {
  for (const int64_t id : ledger_.Ids()) {
    if (ledger_.Find(id)->state() != v1::TRIAL_STATE_RUNNING) continue;
    ledger_.Edit(id, [&](Entry& entry) {
      entry.record.set_deadline_micros(entry.record.deadline_micros() -
                                       absl::ToInt64Microseconds(setback));
    });
  }
}

}  // namespace ravine::session

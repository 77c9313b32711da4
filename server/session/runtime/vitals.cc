#include "ravine/session/runtime/vitals.h"

#include <algorithm>

namespace ravine::session {
namespace {

constexpr absl::Duration kStall = absl::Milliseconds(1500);  // two probes are missing
constexpr absl::Duration kUnhealthy = absl::Seconds(5);      // a large write may take seconds
constexpr absl::Duration kDrift = absl::Milliseconds(100);   // more is a step of the clock
constexpr size_t kRemembered = 100;                          // downtimes, beside the start

}  // namespace

void Vitals::NoteProbe(absl::Time asked, const absl::StatusOr<absl::Time>& store_time) {
  const absl::MutexLock lock(&mutex_);
  probed_ = store_time.status();
  failed_ |= !store_time.ok();
  if (!store_time.ok()) return;
  const absl::Time now = executor_.Now();
  if (last_good_ == absl::InfinitePast()) offset_ = *store_time - now;
  if (Troubled()) Add({last_good_ + offset_, now + offset_});
  last_good_ = now;
  failed_ = false;
  SetTime(asked, *store_time);
}

void Vitals::NoteTime(absl::Time asked, absl::Time store_time) {
  const absl::MutexLock lock(&mutex_);
  SetTime(asked, store_time);
}

// The store read its clock at some moment between `asked` and now.
void Vitals::SetTime(absl::Time asked, absl::Time store_time) {
  const absl::Time now = executor_.Now();
  if (store_time >= asked + offset_ - kDrift && store_time <= now + offset_ + kDrift) return;
  // The clock may have been anywhere since we last saw it, and other replicas with it. So no
  // earlier reading is taken for a time that we served.
  const bool leap = absl::AbsDuration(store_time - (now + offset_)) > kStall;
  if (leap) downtimes_ = {Downtime()};
  Add({leap ? absl::UnixEpoch() : std::min(now + offset_, store_time), store_time});
  offset_ = store_time - now;
}

void Vitals::Add(Downtime downtime) {
  while (!downtimes_.empty() && downtimes_.back().end >= downtime.begin) {
    downtime.begin = std::min(downtime.begin, downtimes_.back().begin);
    downtimes_.pop_back();
  }
  downtimes_.push_back(downtime);
  if (downtimes_.size() > kRemembered + 1) downtimes_.erase(downtimes_.begin() + 1);
}

bool Vitals::Troubled() const { return failed_ || executor_.Now() - last_good_ > kStall; }

absl::Time Vitals::Now() const {
  const absl::MutexLock lock(&mutex_);
  return executor_.Now() + offset_;
}

absl::Duration Vitals::ServedSince(absl::Time since) const {
  const absl::MutexLock lock(&mutex_);
  const absl::Time until = (Troubled() ? last_good_ : executor_.Now()) + offset_;
  absl::Duration served = until - since;
  for (auto downtime = downtimes_.rbegin(); downtime != downtimes_.rend() && downtime->end > since;
       ++downtime)
    served -= downtime->end - std::max(downtime->begin, since);
  return std::max(served, absl::ZeroDuration());
}

Downtime Vitals::LastDowntime() const {
  const absl::MutexLock lock(&mutex_);
  if (Troubled()) return {last_good_ + offset_, executor_.Now() + offset_};
  return downtimes_.back();
}

absl::Status Vitals::Health() const {
  const absl::MutexLock lock(&mutex_);
  if (!probed_.ok()) return absl::UnavailableError(probed_.message());
  return executor_.Now() - last_good_ > kUnhealthy
             ? absl::UnavailableError("the store does not answer")
             : absl::OkStatus();
}

}  // namespace ravine::session

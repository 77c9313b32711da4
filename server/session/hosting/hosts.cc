#include "ravine/session/hosting/hosts.h"

#include "ravine/common/values.h"
#include "ravine/session/hosting/host.h"
#include "ravine/session/reading/catalogue.h"

namespace ravine::session {

void Hosts::Submit(const std::string& name, Call call) {
  const absl::MutexLock lock(&mutex_);
  Slot& slot = slots_[name];
  if (slot.host == nullptr) slot.host = std::make_shared<Host>(name, services_, *this);
  slot.last_used = services_.executor.Now();
  slot.host->Submit(std::move(call));
}

void Hosts::Nudge(const std::optional<std::string>& name) {
  const absl::MutexLock lock(&mutex_);
  const auto [first, last] =
      name ? slots_.equal_range(*name) : std::pair(slots_.begin(), slots_.end());
  for (auto slot = first; slot != last; ++slot) slot->second.host->Nudge();
}

void Hosts::Forget(const std::string& name) {
  const absl::MutexLock lock(&mutex_);
  if (const auto found = slots_.find(name); found != slots_.end()) found->second.host->Forget();
}

void Hosts::Retire(Slot& slot) {
  admitted_ -= std::exchange(slot.admitted, false) ? 1 : 0;
  slot.host->Retire();
}

void Hosts::RetireUnused() {
  constexpr absl::Duration kUnused = absl::Minutes(10);  // past the time for leases to run out
  const absl::MutexLock lock(&mutex_);
  // A grace outlasts the refusals by their own length, and a little.
  std::erase_if(refusals_, [&, time = services_.vitals.Now()](const auto& entry) {
    return time - entry.second.end > kUnused + (entry.second.end - entry.second.begin);
  });
  const absl::Time now = services_.executor.Now();
  for (auto& [name, slot] : slots_) {
    if (slot.admitted &&
        now - slot.last_used > kUnused + 2 * FromProto(slot.definition->spec().lease()) &&
        slot.host->idle())
      Retire(slot);
  }
}

void Hosts::RetireAll(std::function<void()> done) {
  absl::ReleasableMutexLock lock(&mutex_);
  if (slots_.empty()) {
    lock.Release();
    return done();
  }
  on_empty_ = std::move(done);
  for (auto& [name, slot] : slots_) Retire(slot);
}

std::shared_ptr<const Definition> Hosts::FindDefinition(const storage::SessionRow& row) {
  const int64_t revision = RevisionOf(row);
  const absl::MutexLock lock(&mutex_);
  const auto found = slots_.find(row.name);
  return found != slots_.end() && found->second.key == row.key && found->second.revision == revision
             ? found->second.definition
             : nullptr;
}

int Hosts::count() {
  const absl::MutexLock lock(&mutex_);
  return admitted_;
}

absl::Status Hosts::Admit(const std::string& name, const SessionContext& context) {
  const absl::MutexLock lock(&mutex_);
  Slot& own = slots_.at(name);
  own.key = context.key;
  own.revision = context.revision;
  own.definition = context.definition;
  if (own.admitted) return absl::OkStatus();
  if (admitted_ >= services_.options.open_sessions) {
    Slot* oldest = nullptr;
    for (auto& [other, slot] : slots_) {
      if (slot.admitted && (oldest == nullptr || slot.last_used < oldest->last_used) &&
          slot.host->idle())
        oldest = &slot;
    }
    if (oldest == nullptr) {
      return absl::UnavailableError(absl::StrCat(
          admitted_, " sessions are in use at once, which is the limit; see --open-sessions"));
    }
    Retire(*oldest);
  }
  own.admitted = true;
  ++admitted_;
  return absl::OkStatus();
}

void Hosts::NoteRefusal(const std::string& name) {
  constexpr absl::Duration kSameRun = absl::Seconds(30);  // clients retry sooner than that
  const absl::Time now = services_.vitals.Now();
  const absl::MutexLock lock(&mutex_);
  Downtime& run = refusals_[name];
  run = {absl::AbsDuration(now - run.end) < kSameRun ? std::min(run.begin, now) : now, now};
}

Downtime Hosts::LastRefusals(const std::string& name) {
  const absl::Time now = services_.vitals.Now();
  const absl::MutexLock lock(&mutex_);
  const auto found = refusals_.find(name);
  if (found == refusals_.end()) return {};
  Downtime& run = found->second;
  return run = {std::min(run.begin, now),
                std::min(run.end, now)};  // the clock may have been set back
}

void Hosts::Remove(const std::string& name) {
  absl::ReleasableMutexLock lock(&mutex_);
  const auto found = slots_.find(name);
  if (found == slots_.end() || !found->second.host->vacant()) return;
  admitted_ -= found->second.admitted ? 1 : 0;
  slots_.erase(found);
  if (!slots_.empty() || !on_empty_) return;
  const std::function<void()> done = std::exchange(on_empty_, nullptr);
  lock.Release();
  done();
}

}  // namespace ravine::session

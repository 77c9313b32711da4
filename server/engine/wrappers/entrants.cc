#include "ravine/engine/wrappers/entrants.h"

#include <cmath>

#include "ravine/engine/core/fingerprint.h"

namespace ravine::engine {
namespace {

// Each result moves every effect a little, which is not worth the method's time.
bool IsNews(const Outcome& shown, const Outcome& now) {
  constexpr double kSlight = 0.2;  // of an error
  if (shown.failed() || now.failed()) return shown.failed() != now.failed();
  const double slight = kSlight * now.errors[0];
  return std::abs(now.objectives[0] - shown.objectives[0]) > slight ||
         std::abs(now.errors[0] - shown.errors[0]) > slight || shown.feasible() != now.feasible();
}

}  // namespace

void Entrants::Brief(const RaceRecord& record) {
  std::map<uint64_t, Known> kept;
  const std::vector<Scoreboard::Entry>& entries = record.board().entries();
  for (int entry = 0; entry < std::ssize(entries); ++entry) {
    const std::vector<double>& setting = entries[entry].setting;
    const uint64_t key = Fingerprint(setting);
    auto held = known_.extract(key);
    Known& known = kept[key] = held.empty() ? Known() : std::move(held.mapped());
    if (record.standings()[entry].effect.heats == 0 && entries[entry].out > 0) {
      if (held.empty()) method_->Reserve(setting);
      continue;
    }
    const Outcome now = record.standings().Summary(entry);
    if (known.awaited) {
      method_->Tell(*std::exchange(known.awaited, std::nullopt), now);
    } else if (!known.shown) {
      method_->Learn({.setting = setting, .outcome = now});
    } else if (!IsNews(*known.shown, now)) {
      continue;
    } else if (known.shown->failed()) {
      method_->Retract(setting, *known.shown);
      method_->Learn({.setting = setting, .outcome = now});
    } else {
      method_->Amend({.setting = setting, .outcome = now});
    }
    known.shown = now;
  }
  // The board forgets only its poorest.
  for (const auto& [key, known] : known_) {
    if (known.awaited) method_->Tell(*known.awaited, Outcome::Failure());
  }
  known_ = std::move(kept);
}

std::optional<std::vector<double>> Entrants::Next(const RaceRecord& record) {
  constexpr int kMostRepeats = 100;  // in a row, as from a strategy that has converged
  Brief(record);
  for (int repeats = 0; repeats < kMostRepeats; ++repeats) {
    scratch_.Clear(next_id_);
    method_->Ask(1, scratch_);
    if (scratch_.empty()) break;
    const std::span<const double> setting = scratch_.point(0);
    const int entry = record.board().Find(setting);
    if (entry < 0) {
      known_[Fingerprint(setting)].awaited = next_id_++;
      return std::vector(setting.begin(), setting.end());
    }
    method_->Tell(next_id_++, record.standings().Summary(entry));
  }
  return std::nullopt;
}

}  // namespace ravine::engine

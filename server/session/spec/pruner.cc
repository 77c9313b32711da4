#include "ravine/session/spec/pruner.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "records.pb.h"

namespace ravine::session {

absl::StatusOr<PrunerOptions> PrunerOptions::Parse(const std::string& name,
                                                   const engine::OptionValues& given) {
  engine::OptionSet set(given);
  PrunerOptions options;
  if (name == "median") {
    options.rule = Rule::kMedian;
    set.Add("min_step", options.min_step, 0, INT32_MAX, "No trial is stopped before this step.");
    set.Add("min_trials", options.min_trials, 1, 200, "Other trials needed at a step to judge by.");
  } else if (name == "successive-halving") {
    options.rule = Rule::kSuccessiveHalving;
    options.min_step = 1;
    set.Add("min_step", options.min_step, 1, INT32_MAX,
            "The first step at which trials are compared.");
    set.Add("reduction", options.reduction, 2, 100, "One in this many goes on at each comparison.");
  } else {
    return Invalid("unknown name ", Quote(name), Suggest(name, {"median", "successive-halving"}));
  }
  RAVINE_RETURN_IF_ERROR(set.Check());
  return options;
}

// The highest rung above the note's previous step, and up to its own.
std::optional<int64_t> Pruner::RungReached(const PrunerNote& note) const {
  const int64_t step = note.step();
  if (options_.rule == PrunerOptions::Rule::kNone || step < options_.min_step) return std::nullopt;
  int64_t rung = options_.min_step;
  if (options_.rule == PrunerOptions::Rule::kMedian) {
    // Every step up to 128 and then 64 per doubling, so that memory is bounded whatever the steps.
    const int coarseness =
        std::max(static_cast<int>(std::bit_width(static_cast<uint64_t>(step))) - 7, 0);
    rung = step >> coarseness << coarseness;
  } else {
    while (rung <= step / options_.reduction) rung *= options_.reduction;
  }
  return rung > note.previous_step() ? std::optional(rung) : std::nullopt;
}

// NaN is worse than any value, but no worse than the NaN of others: a mean over no episodes yet is
// NaN in every trial.
bool Pruner::ShouldStop(const PrunerNote& note) const {
  const std::optional<int64_t> rung = RungReached(note);
  const auto found = rung ? rungs_.find(*rung) : rungs_.end();
  if (found == rungs_.end()) return false;
  int64_t others = 0;
  int64_t better = 0;
  bool beaten = !options_.constrained;  // or else by a trial that is known to be feasible
  for (const Entry& entry : found->second) {
    if (options_.constrained && entry.standing == Standing::kRunning) continue;
    const bool ahead = std::isnan(note.loss()) ? !std::isnan(entry.loss) : entry.loss < note.loss();
    ++others;
    better += ahead ? 1 : 0;
    beaten |= ahead && entry.standing == Standing::kComplete;
  }
  if (options_.rule == PrunerOptions::Rule::kMedian)
    return beaten && others >= options_.min_trials && 2 * better > others;
  return beaten && better >= std::max<int64_t>((others + 1) / options_.reduction, 1);
}

void Pruner::Remember(const PrunerNote& note) {
  constexpr size_t kRemembered = 200;
  const std::optional<int64_t> rung = RungReached(note);
  if (!rung) return;
  std::deque<Entry>& entries = rungs_[*rung];
  entries.push_back({note.loss(), note.trial_id(), Standing::kRunning});
  if (entries.size() > kRemembered) entries.pop_front();
}

// A trial that fails or breaks a constraint may have had the best curve, and must not set the bar.
void Pruner::Remember(const CurveEnd& end) {
  const bool complete = end.state() == v1::TRIAL_STATE_COMPLETE;
  const bool stands = complete || end.state() == v1::TRIAL_STATE_PRUNED;
  for (auto& [step, entries] : rungs_) {
    const auto own = std::ranges::find(entries, end.trial_id(), &Entry::trial_id);
    if (own == entries.end()) continue;
    own->standing = complete ? Standing::kComplete : Standing::kPruned;
    if (!stands) entries.erase(own);
  }
}

void Pruner::Save(Snapshot& snapshot) const {
  for (const auto& [step, entries] : rungs_) {
    Rung& rung = *snapshot.add_rungs();
    rung.set_step(step);
    for (const Entry& entry : entries) {
      rung.add_losses(entry.loss);
      rung.add_trial_ids(entry.trial_id);
      rung.add_standings(static_cast<int>(entry.standing));
    }
  }
}

void Pruner::Restore(const Snapshot& snapshot) {
  rungs_.clear();
  for (const Rung& rung : snapshot.rungs()) {
    for (int i = 0; i < rung.losses_size(); ++i) {
      const bool known = i < std::min(rung.trial_ids_size(), rung.standings_size());
      rungs_[rung.step()].push_back({rung.losses(i), known ? rung.trial_ids(i) : 0,
                                     static_cast<Standing>(known ? rung.standings(i) : 0)});
    }
  }
}

}  // namespace ravine::session

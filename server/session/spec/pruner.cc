#include "ravine/session/spec/pruner.h"

#include <algorithm>
#include <bit>
#include <cmath>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/engine/core/ranking.h"
#include "ravine/engine/surrogate/rungs.h"
#include "records.pb.h"

namespace ravine::session {

absl::StatusOr<PrunerOptions> PrunerOptions::Parse(const std::string& name,
                                                   const engine::OptionValues& given) {
  engine::OptionSet set(given);
  PrunerOptions options;
  if (name == "auto") {
    options.rule = Rule::kAuto;
    set.Add("min_step", options.min_step, 0, INT32_MAX, "No trial is stopped before this step.");
  } else if (name == "median") {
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
    return Invalid("unknown name ", Quote(name),
                   Suggest(name, {"auto", "median", "successive-halving"}));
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
  } else if (options_.rule == PrunerOptions::Rule::kAuto) {
    rung = step == 0 ? 0 : int64_t{1} << (engine::RungOfStep(step) - 1);
  } else {
    while (rung <= step / options_.reduction) rung *= options_.reduction;
  }
  return rung > note.previous_step() ? std::optional(rung) : std::nullopt;
}

bool Pruner::WorthJudging(int64_t rung) const {
  // Before this share of a whole trial, a stop saves little more than one at the next rung. After
  // the other, it saves too little for the result that is lost.
  constexpr double kEarliest = 1.0 / 100;
  constexpr double kLatest = 0.7;
  const double share = static_cast<double>(rung) / static_cast<double>(longest_);
  if (longest_ > 0 && (share < kEarliest || share > kLatest)) return false;
  // Neighbouring rungs nearly always agree, so it is set against the next but one.
  const auto own = rungs_.find(rung);
  auto later = own;
  for (int i = 0; i < 2 && std::next(later) != rungs_.end(); ++i) ++later;
  std::vector<std::pair<double, double>> pairs;
  for (const Entry& entry : later->second) {
    const auto early = std::ranges::find(own->second, entry.trial_id, &Entry::trial_id);
    if (early != own->second.end()) pairs.emplace_back(early->loss, entry.loss);
  }
  return engine::Agreement(pairs) >= engine::kLeastAgreement;
}

// With several objectives, trials stand by how many others beat them in all.
std::vector<bool> Pruner::Ahead(const std::vector<const Entry*>& rivals, const PrunerNote& note) {
  std::vector<bool> ahead;
  if (note.other_losses().empty()) {
    for (const Entry* rival : rivals)
      ahead.push_back(std::isnan(note.loss()) ? !std::isnan(rival->loss)
                                              : rival->loss < note.loss());
    return ahead;
  }
  std::vector<std::vector<double>> losses;
  const auto add = [&](double first, const auto& others) {
    losses.emplace_back(others.begin(), others.end()).push_back(first);
    for (double& loss : losses.back()) loss = std::fmin(loss, INFINITY);
  };
  for (const Entry* rival : rivals) add(rival->loss, rival->others);
  add(note.loss(), note.other_losses());
  const auto beaten_by = [&](const std::vector<double>& own) {
    return std::ranges::count_if(losses,
                                 [&](const auto& other) { return engine::Dominates(other, own); });
  };
  const ptrdiff_t own = beaten_by(losses.back());
  for (size_t i = 0; i < rivals.size(); ++i) ahead.push_back(beaten_by(losses[i]) < own);
  return ahead;
}

// NaN is worse than any value, but no worse than the NaN of others: a mean over no episodes yet is
// NaN in every trial.
bool Pruner::ShouldStop(const PrunerNote& note) const {
  const std::optional<int64_t> rung = RungReached(note);
  const auto found = rung ? rungs_.find(*rung) : rungs_.end();
  if (found == rungs_.end()) return false;
  std::vector<const Entry*> rivals;
  for (const Entry& entry : found->second) {
    if (!options_.constrained || entry.standing != Standing::kRunning) rivals.push_back(&entry);
  }
  const std::vector<bool> ahead = Ahead(rivals, note);
  const int64_t others = std::ssize(rivals);
  const int64_t better = std::ranges::count(ahead, true);
  bool beaten = !options_.constrained;  // or else by a trial that is known to be feasible
  for (size_t i = 0; i < rivals.size(); ++i)
    beaten |= ahead[i] && rivals[i]->standing == Standing::kComplete;
  if (options_.rule == PrunerOptions::Rule::kAuto) {
    // One in this many goes on. That is less than half, since the search keeps improving on the
    // older trials that it is set against.
    constexpr int64_t kReduction = 3;
    return beaten && better >= std::max<int64_t>((others + 1) / kReduction, 1) &&
           WorthJudging(*rung);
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
  entries.push_back({note.loss(), note.trial_id(), Standing::kRunning,
                     std::vector(note.other_losses().begin(), note.other_losses().end())});
  if (entries.size() > kRemembered) entries.pop_front();
}

// A trial that fails or breaks a constraint may have had the best curve, and must not set the bar.
void Pruner::Remember(const CurveEnd& end) {
  const bool complete = end.state() == v1::TRIAL_STATE_COMPLETE;
  const bool stands = complete || end.state() == v1::TRIAL_STATE_PRUNED;
  if (complete) longest_ = std::max(longest_, end.last_step());
  for (auto& [step, entries] : rungs_) {
    const auto own = std::ranges::find(entries, end.trial_id(), &Entry::trial_id);
    if (own == entries.end()) continue;
    own->standing = complete ? Standing::kComplete : Standing::kPruned;
    if (!stands) entries.erase(own);
  }
}

void Pruner::Save(Snapshot& snapshot) const {
  snapshot.set_longest_curve(longest_);
  for (const auto& [step, entries] : rungs_) {
    Rung& rung = *snapshot.add_rungs();
    rung.set_step(step);
    for (const Entry& entry : entries) {
      rung.add_losses(entry.loss);
      rung.add_trial_ids(entry.trial_id);
      rung.add_standings(static_cast<int>(entry.standing));
      rung.mutable_other_losses()->Add(entry.others.begin(), entry.others.end());
    }
  }
}

void Pruner::Restore(const Snapshot& snapshot) {
  rungs_.clear();
  longest_ = snapshot.longest_curve();
  for (const Rung& rung : snapshot.rungs()) {
    for (int i = 0; i < rung.losses_size(); ++i) {
      const bool known = i < std::min(rung.trial_ids_size(), rung.standings_size());
      const ptrdiff_t each = rung.other_losses_size() / rung.losses_size();
      const auto others = rung.other_losses().begin() + i * each;
      rungs_[rung.step()].push_back({rung.losses(i),
                                     known ? rung.trial_ids(i) : 0,
                                     static_cast<Standing>(known ? rung.standings(i) : 0),
                                     {others, others + each}});
    }
  }
}

}  // namespace ravine::session

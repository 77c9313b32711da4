#include "ravine/session/pruner.h"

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

// The highest rung above previous_step and up to step.
std::optional<int64_t> Pruner::RungReached(int64_t previous_step, int64_t step) const {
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
  return rung > previous_step ? std::optional(rung) : std::nullopt;
}

bool Pruner::Report(const PrunerNote& note) {
  constexpr size_t kRemembered = 200;
  if (std::isnan(note.loss())) return options_.rule != PrunerOptions::Rule::kNone;
  const std::optional<int64_t> rung = RungReached(note.previous_step(), note.step());
  if (!rung) return false;
  std::deque<double>& losses = losses_[*rung];
  const int64_t others = std::ssize(losses);
  const int64_t better =
      std::ranges::count_if(losses, [&](double loss) { return loss < note.loss(); });
  losses.push_back(note.loss());
  if (losses.size() > kRemembered) losses.pop_front();
  if (options_.rule == PrunerOptions::Rule::kMedian)
    return others >= options_.min_trials && 2 * better > others;
  return better >= std::max<int64_t>((others + 1) / options_.reduction, 1);
}

void Pruner::Save(Snapshot& snapshot) const {
  for (const auto& [step, losses] : losses_) {
    Rung& rung = *snapshot.add_rungs();
    rung.set_step(step);
    rung.mutable_losses()->Add(losses.begin(), losses.end());
  }
}

void Pruner::Restore(const Snapshot& snapshot) {
  losses_.clear();
  for (const Rung& rung : snapshot.rungs())
    losses_[rung.step()].assign(rung.losses().begin(), rung.losses().end());
}

}  // namespace ravine::session

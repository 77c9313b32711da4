#pragma once

#include <optional>

#include "absl/time/time.h"
#include "ravine/engine/allowance.h"
#include "records.pb.h"

namespace ravine::session {

// What a session may still spend, in evaluations, time and cost, and whether it is finished. It
// keeps the session's clock, and its books are in the summary.
class Budget {
 public:
  // Both must outlive it.
  Budget(Summary& summary, const v1::TrialCounts& counts) : summary_(summary), counts_(counts) {}

  absl::Time now() const { return absl::FromUnixMicros(summary_.clock_micros()); }
  // `served` is how much of the time since now() counts, if a trial is running. A clock that is a
  // little behind is waited for. One that is far behind has been set back, and this returns how
  // far.
  absl::Duration AdvanceTo(absl::Time time, absl::Duration served);

  // How many more trials may start. Requeued ones must be the first, since they have begun.
  int64_t Room() const;
  // How many more trials may be proposed, or 0 if there is no budget. With `paced`, the limits on
  // time and cost count too, at the pace so far.
  int64_t Remaining(bool paced) const;
  // None if there is no limit on cost, nor one on time that `timed` lets count. `unplanned` trials
  // are out that the optimiser does not allow for.
  std::optional<engine::Allowance> Allowance(bool timed, int64_t unplanned) const;
  // For a trial that ended without the cost that the spec names: by its time, at the rate so far.
  double EstimateCost(const v1::Trial& trial) const;
  // For each trial once, as it ends; and with -1 as that is taken back.
  void Count(const v1::Trial& trial, int change = 1);

  std::optional<v1::Finish> Finished() const;
  // For when no further trial can finish within the nearer of the limits.
  v1::Finish OutOfReach() const;
  // Forgets such an end, once a result or a new limit may have made room. Returns whether there
  // was one.
  bool Reconsider();
  // When the time limit will be reached, as things stand.
  absl::Time TimeLimitDue() const;

 private:
  std::optional<v1::Finish> Spent() const;  // whatever the target
  const v1::SessionStatus& status() const { return summary_.status(); }
  absl::Duration TimeLeft() const;
  double CostLeft() const;
  double CostPerSecond() const;  // or 0 if that is not known

  Summary& summary_;
  const v1::TrialCounts& counts_;
};

v1::Finish MakeFinish(v1::FinishCause cause, const std::string& message);

}  // namespace ravine::session

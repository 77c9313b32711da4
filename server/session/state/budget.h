#pragma once

#include <optional>

#include "absl/time/time.h"
#include "records.pb.h"

namespace ravine::session {

// What a session may still spend, in evaluations and in time, and whether it is finished. It keeps
// the session's clock, and its books are in the summary.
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
  // How many more trials are likely to be proposed before a limit is met, or 0 if none is in sight.
  int64_t Remaining() const;
  // For each trial once, as it ends; and with -1 as that is taken back.
  void Count(const v1::Trial& trial, int change = 1);

  std::optional<v1::Finish> Finished() const;
  // When the time limit will be reached, as things stand.
  absl::Time TimeLimitDue() const;

 private:
  std::optional<v1::Finish> Spent() const;  // whatever the target
  const v1::SessionStatus& status() const { return summary_.status(); }
  absl::Duration TimeLeft() const;

  Summary& summary_;
  const v1::TrialCounts& counts_;
};

v1::Finish MakeFinish(v1::FinishCause cause, const std::string& message);

}  // namespace ravine::session

#include "ravine/session/state/budget.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "ravine/common/values.h"

namespace ravine::session {

v1::Finish MakeFinish(v1::FinishCause cause, const std::string& message) {
  v1::Finish finish;
  finish.set_cause(cause);
  finish.set_message(message);
  return finish;
}

absl::Duration Budget::AdvanceTo(absl::Time time, absl::Duration served) {
  // Replicas read the store's clock to well within this. Were the session's clock set back for such
  // differences, the same time would be counted again and again.
  constexpr absl::Duration kDisagreement = absl::Seconds(1);
  const absl::Duration passed = time - now();
  if (passed < absl::ZeroDuration() && -passed < kDisagreement) return absl::ZeroDuration();
  summary_.set_clock_micros(absl::ToUnixMicros(time));
  if (passed < absl::ZeroDuration()) return -passed;
  *summary_.mutable_status()->mutable_active_time() =
      ToProto(FromProto(status().active_time()) +
              (counts_.running() > 0 ? std::min(passed, served) : absl::ZeroDuration()));
  return absl::ZeroDuration();
}

int64_t Budget::Room() const {
  if (!status().has_budget()) return INT64_MAX;
  return std::max<int64_t>(status().budget() - status().evaluations() - counts_.running(), 0);
}

int64_t Budget::Remaining() const {
  const bool timed = status().has_time_limit() && status().evaluations() > 0;
  if (!timed && !status().has_budget()) return 0;
  // At the rate so far, with running trials taken as half done.
  const double done =
      static_cast<double>(status().evaluations()) + static_cast<double>(counts_.running()) / 2;
  const double in_time =
      timed ? done * absl::FDivDuration(TimeLeft(), FromProto(status().active_time())) : INFINITY;
  constexpr double kMost = 1e12;
  const auto starts =
      static_cast<int64_t>(std::fmin(std::fmin(in_time, static_cast<double>(Room())), kMost));
  return std::max<int64_t>(starts - counts_.queued(), 1);
}

void Budget::Count(const v1::Trial& trial, int change) {
  const bool imported = trial.attempts() == 0 || trial.source() == v1::TRIAL_SOURCE_EARLIER;
  v1::SessionStatus& status = *summary_.mutable_status();
  imported ? status.set_imported(status.imported() + change)
           : status.set_evaluations(status.evaluations() + change);
}

absl::Duration Budget::TimeLeft() const {
  if (!status().has_time_limit()) return absl::InfiniteDuration();
  return FromProto(status().time_limit()) - FromProto(status().active_time());
}

std::optional<v1::Finish> Budget::Finished() const {
  std::optional<v1::Finish> spent = Spent();
  // The setting that reached the target may have yet to be simplified.
  if (summary_.target_reached() && (spent || !status().has_simplify()))
    return MakeFinish(v1::FINISH_CAUSE_TARGET, "the target is reached");
  return spent;
}

std::optional<v1::Finish> Budget::Spent() const {
  // A probe that fails gives budget back.
  const auto probing = [](const Streak& streak) { return streak.probe_id() != 0; };
  if (status().has_budget() && status().evaluations() >= status().budget() &&
      std::none_of(summary_.streaks().begin(), summary_.streaks().end(), probing)) {
    return MakeFinish(v1::FINISH_CAUSE_BUDGET,
                      absl::StrCat("the budget of ", status().budget(), " is spent"));
  }
  if (TimeLeft() <= absl::ZeroDuration())
    return MakeFinish(v1::FINISH_CAUSE_TIME_LIMIT, "the time limit is reached");
  if (counts_.running() + counts_.queued() > 0 || !summary_.has_search_stop() ||
      summary_.rebuild_due())
    return std::nullopt;
  return summary_.search_stop();
}

absl::Time Budget::TimeLimitDue() const {
  const bool counting = counts_.running() > 0 && TimeLeft() > absl::ZeroDuration();
  return counting ? now() + TimeLeft() : absl::InfiniteFuture();
}

}  // namespace ravine::session

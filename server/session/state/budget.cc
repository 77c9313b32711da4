#include "ravine/session/state/budget.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_cat.h"
#include "ravine/common/values.h"
#include "ravine/session/spec/cost.h"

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
  if (CostLeft() <= 0) return 0;
  if (!status().has_budget()) return INT64_MAX;
  return std::max<int64_t>(status().budget() - status().evaluations() - counts_.running(), 0);
}

int64_t Budget::Remaining(bool paced) const {
  const bool timed = paced && (status().has_time_limit() || status().has_cost_limit()) &&
                     status().evaluations() > 0;
  if (!timed && !status().has_budget()) return 0;
  // At the rate so far, with running trials taken as half done.
  const double done =
      static_cast<double>(status().evaluations()) + static_cast<double>(counts_.running()) / 2;
  const double in_time =
      timed ? done * std::fmin(absl::FDivDuration(TimeLeft(), FromProto(status().active_time())),
                               CostLeft() / status().cost())
            : INFINITY;
  constexpr double kMost = 1e12;
  const auto starts =
      static_cast<int64_t>(std::clamp(std::fmin(in_time, static_cast<double>(Room())), 0.0, kMost));
  return std::max<int64_t>(starts - counts_.queued(), 1);
}

std::optional<engine::Allowance> Budget::Allowance(bool timed, int64_t unplanned) const {
  timed &= status().has_time_limit();
  if (!timed && !status().has_cost_limit()) return std::nullopt;
  const double mean =
      status().cost() / static_cast<double>(std::max<int64_t>(status().evaluations(), 1));
  engine::Allowance allowance{.cost = CostLeft() - mean * static_cast<double>(unplanned),
                              .spent = status().cost()};
  if (!timed || CostPerSecond() == 0) return allowance;
  allowance.longest = CostPerSecond() * absl::ToDoubleSeconds(TimeLeft());
  // Workers that wait for now are likely to come back.
  const double usual =
      status().cost() / CostPerSecond() / absl::ToDoubleSeconds(FromProto(status().active_time()));
  allowance.workers = std::fmax(static_cast<double>(counts_.running() + 1), usual);
  return allowance;
}

double Budget::CostPerSecond() const {
  if (status().cost_name().empty()) return 1;
  return summary_.seconds() > 0 ? status().cost() / summary_.seconds() : 0;
}

double Budget::EstimateCost(const v1::Trial& trial) const {
  return CostPerSecond() * SecondsOf(trial);
}

double Budget::CostLeft() const {
  return status().has_cost_limit() ? status().cost_limit() - status().cost() : INFINITY;
}

v1::Finish Budget::OutOfReach() const {
  const bool by_time =
      Allowance(/*timed=*/true, 0).value_or(engine::Allowance()).longest < CostLeft();
  return MakeFinish(
      by_time ? v1::FINISH_CAUSE_TIME_LIMIT : v1::FINISH_CAUSE_COST_LIMIT,
      absl::StrCat("no further trial can finish within the ", by_time ? "time" : "cost", " limit"));
}

bool Budget::Reconsider() {
  const v1::FinishCause cause = summary_.search_stop().cause();
  if (cause != v1::FINISH_CAUSE_TIME_LIMIT && cause != v1::FINISH_CAUSE_COST_LIMIT) return false;
  summary_.clear_search_stop();
  return true;
}

void Budget::Count(const v1::Trial& trial, int change) {
  const bool imported = trial.attempts() == 0 || trial.source() == v1::TRIAL_SOURCE_EARLIER;
  v1::SessionStatus& status = *summary_.mutable_status();
  imported ? status.set_imported(status.imported() + change)
           : status.set_evaluations(status.evaluations() + change);
  if (imported) return;
  // Taking all back must leave exactly nothing.
  const auto add = [&](double total, double part) {
    return status.evaluations() == 0 ? 0 : std::max(total + change * part, 0.0);
  };
  status.set_cost(add(status.cost(), trial.cost()));
  if (!status.cost_name().empty()) summary_.set_seconds(add(summary_.seconds(), SecondsOf(trial)));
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
  const bool probing = std::any_of(summary_.streaks().begin(), summary_.streaks().end(),
                                   [](const Streak& streak) { return streak.probe_id() != 0; });
  if (CostLeft() <= 0 && !probing)
    return MakeFinish(v1::FINISH_CAUSE_COST_LIMIT, "the cost limit is reached");
  if (status().has_budget() && status().evaluations() >= status().budget() && !probing) {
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

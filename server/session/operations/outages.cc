#include "ravine/session/operations/outages.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/common/values.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/session/operations/amendments.h"
#include "ravine/session/operations/recovery.h"
#include "ravine/session/spec/given.h"

namespace ravine::session {
namespace {

constexpr int kMostStreaks = 1024;  // the summary is written with every change

// A streak is probed once chance would give it this rarely. At the end of the budget there is no
// time to see it grow, so less will do.
constexpr double kRare = 1e-3;
constexpr double kRareAtTheEnd = 0.05;
constexpr int kShortestProbed = 3;
constexpr int kLongestUnprobed = 50;

// With no setting to probe with, the worker is given up after this many failures; or after the
// second number if they are quick, since a function may fail in nine tenths of its space.
constexpr int kHopeless = 10;
constexpr int kHopelessIfQuick = 30;
constexpr double kQuickSeconds = 30;  // for them all

using Streaks = google::protobuf::RepeatedPtrField<Streak>;

Streaks::iterator FindStreak(Session& session, const std::string& worker) {
  Streaks& streaks = *session.summary.mutable_streaks();
  const uint64_t key = streaks.empty() ? 0 : engine::Fingerprint(worker);
  return std::find_if(streaks.begin(), streaks.end(),
                      [&](const Streak& streak) { return streak.worker() == key; });
}

// By the share of the other trials that have failed, with Laplace's rule of succession.
bool TooLongForChance(const Session& session, const Streak& streak, double rare) {
  const v1::TrialCounts& counts = session.ledger.counts();
  int64_t failed = counts.failed();
  for (const Streak& other : session.summary.streaks()) failed -= other.trial_ids_size();
  failed = std::max<int64_t>(failed, 0);
  const double share =
      static_cast<double>(failed + 1) /
      static_cast<double>(failed + counts.complete() + counts.infeasible() + counts.pruned() + 2);
  const int length = streak.trial_ids_size();
  return length >= kLongestUnprobed ||
         (length >= kShortestProbed && std::pow(share, length) < rare);
}

// A trial whose setting has worked, or 0.
int64_t WorkedId(const Session& session) {
  return session.front.members().empty() ? session.summary.worked_id()
                                         : session.front.members()[0].id;
}

bool Hopeless(const Session& session, const Streak& streak) {
  const v1::TrialCounts& counts = session.ledger.counts();
  if (WorkedId(session) != 0 || streak.trial_ids().empty()) return false;
  const bool never_worked = counts.complete() + counts.infeasible() + counts.pruned() == 0;
  if (never_worked && session.budget.Finished()) return true;
  return streak.trial_ids_size() >=
             (streak.seconds() < kQuickSeconds ? kHopelessIfQuick : kHopeless) &&
         (never_worked || TooLongForChance(session, streak, kRare));
}

bool Proved(const Session& session, const Streak& streak) {
  return streak.probe_failed() || Hopeless(session, streak);
}

absl::Status TakeBack(Session& session, Streak& streak) {
  constexpr size_t kReasonBytes = 2000;
  RAVINE_RETURN_IF_ERROR(Recovery(session).Fetch(AsSpan(streak.trial_ids())));
  std::string last_reason;
  for (const int64_t id : streak.trial_ids()) {
    const Ledger::Entry* entry = session.ledger.Find(id);
    if (entry == nullptr || entry->state() != v1::TRIAL_STATE_FAILED) continue;  // since corrected
    last_reason = std::string(Truncate(entry->record.trial().reason(), kReasonBytes));
    Withdraw(session, id, "its worker had an outage");
    // If the settings are at fault after all, the next run must get others.
    if (streak.probe_failed() || entry->record.foreign()) RunAgain(session, id);
  }
  if (!streak.probe_failed()) DistrustSearch(session);
  const int count = streak.trial_ids_size();
  streak.set_outage(absl::StrCat(
      streak.probe_failed() ? absl::StrCat("the evaluation failed ", count,
                                           " times in a row, and then on a setting that had worked")
                            : absl::StrCat("the evaluation failed every time, in ", count,
                                           count == 1 ? " trial" : " trials"),
      "; that costs no budget. The last failure: ", last_reason));
  streak.clear_trial_ids();
  streak.clear_probe_id();
  streak.clear_probe_failed();
  return absl::OkStatus();
}

}  // namespace

void NoteEvaluations(Session& session, std::span<const int64_t> ids) {
  Streaks& streaks = *session.summary.mutable_streaks();
  std::set<std::string> working;  // a batch that partly works is no outage
  for (const int64_t id : ids) {
    const TrialRecord& record = session.ledger.Find(id)->record;
    if (!record.watched()) continue;
    const v1::Trial& trial = record.trial();
    const bool withdrawn = trial.state() == v1::TRIAL_STATE_WITHDRAWN;  // as a probe
    auto streak = FindStreak(session, trial.worker());
    if ((withdrawn ? *trial.earlier().rbegin() : trial).state() != v1::TRIAL_STATE_FAILED) {
      if (ids.size() > 1) working.insert(trial.worker());
      if (streak != streaks.end()) streaks.erase(streak);
    } else if (withdrawn) {
      if (streak != streaks.end() && streak->probe_id() == id) streak->set_probe_failed(true);
    } else if (!working.contains(trial.worker())) {
      if (streak == streaks.end()) {
        if (streaks.size() == kMostStreaks) streaks.erase(streaks.begin());
        streaks.Add()->set_worker(engine::Fingerprint(trial.worker()));
        streak = streaks.end() - 1;
      }
      streak->add_trial_ids(id);
      streak->set_seconds(streak->seconds() +
                          absl::ToDoubleSeconds(session.now() - FromProto(trial.start_time())));
    }
  }
}

bool ProbeDue(Session& session, const std::string& worker) {
  const auto streak = FindStreak(session, worker);
  if (streak == session.summary.mutable_streaks()->end() || streak->probe_id() != 0 ||
      WorkedId(session) == 0 || session.summary.paused())
    return false;
  const v1::FinishCause cause = session.budget.Finished().value_or(v1::Finish()).cause();
  const bool ending = session.budget.Room() <= 1 || cause == v1::FINISH_CAUSE_COST_LIMIT;
  return TooLongForChance(session, *streak, ending ? kRareAtTheEnd : kRare) &&
         cause != v1::FINISH_CAUSE_TARGET && cause != v1::FINISH_CAUSE_TIME_LIMIT;
}

absl::StatusOr<std::optional<int64_t>> QueueProbe(Session& session, const std::string& worker,
                                                  const engine::Given& given) {
  const int64_t best = WorkedId(session);
  RAVINE_RETURN_IF_ERROR(Recovery(session).Fetch({&best, 1}));
  const Ledger::Entry* known = session.ledger.Find(best);
  if (known == nullptr || known->record.point().empty()) return std::nullopt;
  const std::optional<std::vector<double>> point =
      AtGiven(session.definition().space(), AsSpan(known->record.point()), given);
  if (!point) return std::nullopt;
  const int64_t id = session.summary.last_id() + 1;
  session.summary.set_last_id(id);
  session.ledger.Edit(id, [&](Ledger::Entry& entry) {
    entry.record.mutable_trial()->set_state(v1::TRIAL_STATE_QUEUED);
    entry.record.mutable_trial()->set_purpose(v1::TRIAL_PURPOSE_PROBE);
    entry.record.mutable_point()->Assign(point->begin(), point->end());
    entry.record.set_foreign(true);
  });
  FindStreak(session, worker)->set_probe_id(id);
  return id;
}

// A strict run must be the same for any workers, and so for any streaks.
bool ProbeCounts(const Session& session, const v1::Result& verdict) {
  const v1::SessionStatus& status = session.status();
  return verdict.state() != v1::TRIAL_STATE_FAILED && verdict.state() != v1::TRIAL_STATE_LOST &&
         !session.spec().strict() &&
         (!status.has_budget() ||
          status.evaluations() + session.ledger.counts().running() <= status.budget());
}

void TidyStreaks(Session& session) {
  constexpr absl::Duration kRetriedFor = absl::Minutes(10);  // twice our clients' patience
  Streaks& streaks = *session.summary.mutable_streaks();
  const auto old = [&](const Streak& streak) {
    return streak.heard_by() != 0 &&
           session.now() > absl::FromUnixMicros(streak.heard_micros()) + kRetriedFor;
  };
  streaks.erase(std::remove_if(streaks.begin(), streaks.end(), old), streaks.end());
  for (Streak& streak : *session.summary.mutable_streaks()) {
    const Ledger::Entry* probe = session.ledger.Find(streak.probe_id());
    if (streak.probe_id() == 0 || streak.probe_failed() ||
        (probe != nullptr && IsOpen(probe->state())))
      continue;
    streak.clear_probe_id();
    session.summary_dirty = true;
  }
}

bool OutageProved(const Session& session) {
  return std::ranges::any_of(session.summary.streaks(),
                             [&](const Streak& streak) { return Proved(session, streak); });
}

absl::Status TakeBackOutages(Session& session) {
  std::vector<Streak*> proved;  // all first, since taking one back gives budget back
  for (Streak& streak : *session.summary.mutable_streaks()) {
    if (Proved(session, streak)) proved.push_back(&streak);
  }
  for (Streak* streak : proved) RAVINE_RETURN_IF_ERROR(TakeBack(session, *streak));
  session.summary_dirty = true;
  return absl::OkStatus();
}

std::optional<std::string> TakeOutage(Session& session, const std::string& worker,
                                      int64_t request) {
  Streaks& streaks = *session.summary.mutable_streaks();
  const auto streak = FindStreak(session, worker);
  if (streak == streaks.end() || streak->outage().empty()) return std::nullopt;
  session.summary_dirty = true;
  const bool news = streak->heard_by() == 0 || streak->heard_by() == request;
  std::optional<std::string> outage = news ? std::optional(streak->outage()) : std::nullopt;
  if (news && request != 0) {
    streak->set_heard_by(request);
    streak->set_heard_micros(absl::ToUnixMicros(session.now()));
  } else {
    streaks.erase(streak);
  }
  return outage;
}

}  // namespace ravine::session

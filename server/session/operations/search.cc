#include "ravine/session/operations/search.h"

#include <utility>

#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/session/operations/known.h"
#include "ravine/session/operations/recovery.h"
#include "ravine/session/state/proposals.h"

namespace ravine::session {
namespace {

void RestorePoints(Session& session, JobOutput& output) {
  for (auto& [id, point] : output.regenerated) {
    if (!session.ledger.without_point().contains(id)) continue;
    Ledger::Entry whole = *session.ledger.Find(id);
    whole.record.mutable_point()->Swap(&point);
    whole.save_point_at = session.SavePointAt();
    session.ledger.Adopt(id, std::move(whole));
  }
}

}  // namespace

absl::Status Search::Collect(Job& job) {
  job_.reset();
  restored_ = true;
  if (job.input.exclusive) session_.claims.Leave();
  RestorePoints(session_, job.output);
  if (!job.output.health.ok() || job.output.diverged) return Mend(job);
  if (job.input.exclusive) AcceptOutput(session_, job.input, job.output);
  if (job.input.describe) description_ = std::move(job.output.insight);
  return absl::OkStatus();
}

absl::Status Search::Mend(Job& job) {
  const auto say = [&](const char* why) {
    session_.mutable_status().mutable_search()->set_rebuilt(
        absl::StrCat("rebuilt from the stored trials after ", session_.status().evaluations(),
                     " evaluations, since ", why));
  };
  if (engine::IsOutdated(job.output.health)) {
    say("this release cannot use the state that another saved");
    return Recovery(session_).Rebuild(session_.status().noisy());
  }
  if (!job.output.health.ok()) {
    AbandonSearch(session_, job.output.health);
    return absl::OkStatus();
  }
  if (!job.input.origin)
    return absl::AbortedError("another replica's points could not be repeated");
  say("this release or processor proposes other points than the last did");
  return Recovery(session_).Resume(std::move(job.output.unmatched));
}

bool Search::ReadyForEdit() {
  // An edit's answer shows the search's status, so the first and any damage must be known by then.
  const bool known = !healthy() || (restored_ && !session_.status().search().method().empty());
  const bool ready = known && !busy() && !awaits_points() && MayRun();
  edit_waits_ |= !ready;
  return ready;
}

bool Search::ReadyToDescribe() {
  if (!healthy()) description_.emplace();
  description_waits_ |= !description_;
  return description_.has_value();
}

bool Search::ReadyToFinish() const { return !healthy() || !session_.summary.search_status_stale(); }

bool Search::awaits_points() const {
  return !session_.ledger.without_point().empty() &&
         (session_.journal.replay_due() || (busy() && !job_->input.wanted_points.empty()));
}

std::shared_ptr<Job> Search::NextJob(std::vector<Demand> demands, int64_t room, bool closing) {
  description_.reset();
  const bool edit_waits = std::exchange(edit_waits_, false);
  JobInput input{
      .demands = std::move(demands),
      .first_id = session_.summary.last_id() + 1,
      .room = room,
      .remaining = session_.Remaining(session_.status().noisy()),
      .allowance = session_.Allowance(),
      .describe = std::exchange(description_waits_, false),
      .snapshot = session_.journal.snapshot_due() ||
                  (closing && restored_ && MayRun() && session_.journal.worth_a_snapshot())};
  const bool shared = session_.context.store->shared();
  // Added points may have exhausted a finite space. A description is not worth a claim, which is a
  // write, so replicas give the model as of its last Ask.
  const bool wanted =
      healthy() &&
      (!input.demands.empty() || (input.describe && !shared) || input.snapshot ||
       session_.status().search().method().empty() ||
       (session_.journal.has_outside_points() && session_.definition().space().finite()) ||
       (session_.budget.Finished() && !ReadyToFinish()));
  input.exclusive = wanted && MayRun();
  if (shared)
    wanted || edit_waits || proposing() ? session_.claims.Join() : session_.claims.Leave();
  const bool replay =
      healthy() && (awaits_points() || input.describe || (edit_waits && !restored_));
  if (busy() || (!input.exclusive && !replay)) return nullptr;

  if (!input.exclusive) input = {.describe = input.describe};
  if (!input.demands.empty() && !input.demands[0].given.empty())
    input.known = GatherKnown(session_, input.demands[0].given);
  input.wanted_points = session_.ledger.without_point();
  session_.journal.MoveBacklogTo(input);
  job_ = std::make_shared<Job>(Job{session_.model, std::move(input)});
  return job_;
}

}  // namespace ravine::session

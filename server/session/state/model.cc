#include "ravine/session/state/model.h"

#include <algorithm>

#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/engine/methods/tuning/given.h"
#include "ravine/session/runtime/out_of_memory.h"

namespace ravine::session {
namespace {

// A job takes no further demand after this long, so that the first worker does not wait for the
// hundredth's point, and a slow model hears of each result before it suggests again.
constexpr absl::Duration kSlice = absl::Milliseconds(2);
// Snapshots keep a replay to about this long, unless they would take over a fiftieth of the time.
constexpr absl::Duration kReplayTime = absl::Milliseconds(500);
constexpr int kWorkPerSnapshot = 50;
// To store a byte of one, with the open trials' points that go along. Measured on SQLite.
constexpr absl::Duration kTimePerByte = absl::Nanoseconds(20);

engine::Outcome ToOutcome(const Event::Told& told) {
  engine::Outcome outcome{.objectives = {told.objectives().begin(), told.objectives().end()},
                          .constraints = {told.constraints().begin(), told.constraints().end()},
                          .pruned = told.pruned()};
  if (told.has_cost()) outcome.cost = told.cost();
  outcome.errors.assign(told.errors().begin(), told.errors().end());
  for (const Event::Stage& stage : told.curve())
    outcome.curve.push_back({stage.rung(), {stage.values().begin(), stage.values().end()}});
  return outcome;
}

engine::Allowance ToAllowance(const AllowanceRecord& record) {
  return {record.cost(), record.longest(), record.workers(), record.spent()};
}

engine::Observation ToObservation(const Event::Told& told) {
  return {.setting = {told.point().begin(), told.point().end()},
          .conditions = {static_cast<engine::Purpose>(told.purpose()), told.requested()},
          .outcome = ToOutcome(told),
          .source = told.imported() ? engine::Source::kImported : engine::Source::kMeasured,
          .inherited = told.inherited(),
          .id = told.id()};
}

}  // namespace

AllowanceRecord ToRecord(const engine::Allowance& allowance) {
  AllowanceRecord record;
  record.set_cost(allowance.cost);
  record.set_longest(allowance.longest);
  record.set_workers(allowance.workers);
  record.set_spent(allowance.spent);
  return record;
}

Model::Model(std::shared_ptr<const Definition> definition, int64_t memory_limit, Clock clock)
    : definition_(std::move(definition)),
      memory_limit_(memory_limit),
      clock_(std::move(clock)),
      batch_(definition_->space().dimension()) {}

JobOutput Model::Run(const JobInput& input) {
  JobOutput output;
  const absl::Status status = CatchOutOfMemory([&] {
    output = RunUnguarded(input);
    return absl::OkStatus();
  });
  output.health.Update(status);
  if (!output.health.ok()) optimizer_.reset();
  return output;
}

JobOutput Model::RunUnguarded(const JobInput& input) {
  JobOutput output;
  if (input.origin) output.health = Reset(*input.origin);
  if (!output.health.ok()) return output;
  const std::span events(input.events);
  if (const size_t matched = Replay(events, input, output); matched < events.size()) {
    output.diverged = true;
    if (!input.origin) return output;
    output.health = Reset(*input.origin);
    output.regenerated.clear();
    if (output.health.ok()) Replay(events.first(matched), input, output);
    output.unmatched.assign(input.events.begin() + static_cast<int64_t>(matched),
                            input.events.end());
    return output;
  }
  if (const std::optional<JobInput::Known>& known = input.known) {
    output.given = engine::SuggestGiven(definition_->MakeProblem(known->seed, known->noisy),
                                        input.demands[0].given, known->observations, known->pending,
                                        input.demands[0].count);
  } else {
    Propose(input, output);
  }
  if (input.reconsider) {
    if (input.remaining > 0) optimizer_->SetRemaining(input.remaining);
    if (input.allowance) optimizer_->SetAllowance(*input.allowance);
    optimizer_->Ask(0, batch_);
  }
  output.insight = optimizer_->Describe(input.describe);
  output.stop = optimizer_->Finished();
  const bool due = replay_time_ > std::max(kReplayTime, kWorkPerSnapshot * snapshot_time_);
  if (input.exclusive && (input.snapshot || due)) {
    const absl::Time started = clock_();
    output.saved = engine::Save(*optimizer_);
    snapshot_time_ = clock_() - started + std::ssize(*output.saved) * kTimePerByte;
    replay_time_ = absl::ZeroDuration();
  }
  return output;
}

absl::Status Model::Reset(const JobInput::Origin& origin) {
  optimizer_.reset();
  replay_time_ = absl::ZeroDuration();
  RAVINE_ASSIGN_OR_RETURN(std::unique_ptr<engine::Optimizer> optimizer,
                          definition_->CreateOptimizer(origin.seed, origin.noisy, memory_limit_));
  if (!origin.saved.empty()) RAVINE_RETURN_IF_ERROR(engine::Restore(origin.saved, *optimizer));
  optimizer_ = std::move(optimizer);
  return absl::OkStatus();
}

size_t Model::Replay(std::span<const Event> events, const JobInput& input, JobOutput& output) {
  const int dimension = batch_.dimension();
  for (size_t done = 0; done < events.size(); ++done) {
    const Event& event = events[done];
    if (event.has_asked()) {
      Event::Asked asked = event.asked();
      if (Ask(asked, /*ahead=*/false) != asked.fingerprint()) return done;
      for (int i = 0; i < batch_.size(); ++i) {
        if (input.wanted_points.contains(batch_.id(i)))
          output.regenerated.emplace_back(batch_.id(i), PointAt(i));
      }
    } else if (event.told().point_size() == dimension) {
      optimizer_->Learn(ToObservation(event.told()));
    } else if (event.has_told()) {
      optimizer_->Tell(event.told().id(), ToOutcome(event.told()));
    } else if (event.reserved().values_size() == dimension) {
      optimizer_->Reserve(AsSpan(event.reserved().values()));
    } else if (event.retracted().point_size() == dimension) {
      optimizer_->Retract(AsSpan(event.retracted().point()), ToOutcome(event.retracted()));
    } else if (event.has_budget()) {
      optimizer_->SetBudget(event.budget());
    } else if (event.has_allowance()) {
      optimizer_->SetAllowance(ToAllowance(event.allowance()));
    }
  }
  return events.size();
}

void Model::Propose(const JobInput& input, JobOutput& output) {
  const absl::Time started = clock_();
  int64_t given = 0;
  for (const Demand& demand : input.demands) {
    const int most = demand.natural && !demand.ahead
                         ? std::clamp(optimizer_->NaturalBatch(), 1, demand.count)
                         : demand.count;
    JobOutput::Proposal& proposal = output.proposals.emplace_back();
    proposal.asked.set_first_id(input.first_id + given);
    proposal.asked.set_wanted(static_cast<int>(std::min<int64_t>(most, input.room - given)));
    if (input.remaining > 0)
      proposal.asked.set_remaining(std::max<int64_t>(input.remaining - given, 1));
    if (input.allowance) *proposal.asked.mutable_allowance() = ToRecord(*input.allowance);
    proposal.asked.set_fingerprint(Ask(proposal.asked, demand.ahead));
    proposal.points.reserve(batch_.size());
    for (int i = 0; i < batch_.size(); ++i) {
      proposal.points.push_back(PointAt(i));
      proposal.purposes.push_back(batch_.purpose(i));
      proposal.caps.push_back(batch_.cap(i));
    }
    given += batch_.size();
    if (batch_.empty() || given == input.room || clock_() - started > kSlice) return;
  }
}

uint64_t Model::Ask(Event::Asked& asked, bool ahead) {
  const absl::Time started = clock_();
  batch_.Clear(asked.first_id());
  if (asked.remaining() > 0) optimizer_->SetRemaining(asked.remaining());
  if (asked.has_allowance()) optimizer_->SetAllowance(ToAllowance(asked.allowance()));
  optimizer_->Ask(ahead ? 1 : asked.wanted(), batch_);
  if (ahead) {
    const int more = batch_.empty() ? 0 : std::min(asked.wanted() - 1, optimizer_->Lookahead());
    if (more > 0) optimizer_->Ask(more, batch_);
    asked.set_wanted(1 + more);
  }
  uint64_t fingerprint = 0;
  for (int i = 0; i < batch_.size(); ++i)
    fingerprint = engine::Fingerprint(batch_.point(i), fingerprint);
  replay_time_ += clock_() - started;
  return fingerprint;
}

Point Model::PointAt(int index) const {
  Point point;
  point.Reserve(batch_.dimension());
  std::ranges::copy(batch_.point(index), point.AddNAlreadyReserved(batch_.dimension()));
  return point;
}

}  // namespace ravine::session

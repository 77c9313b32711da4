#include "ravine/session/state/journal.h"

#include <algorithm>
#include <iterator>
#include <utility>

namespace ravine::session {
namespace {

// About what a row costs to read back, in bytes of snapshot.
constexpr size_t kEntryBytes = 200;

}  // namespace

Event ToldEvent(int64_t id, const engine::Outcome& outcome) {
  Event event;
  Event::Told& told = *event.mutable_told();
  told.set_id(id);
  told.mutable_objectives()->Add(outcome.objectives.begin(), outcome.objectives.end());
  told.mutable_constraints()->Add(outcome.constraints.begin(), outcome.constraints.end());
  told.set_pruned(outcome.pruned);
  told.mutable_errors()->Add(outcome.errors.begin(), outcome.errors.end());
  if (outcome.cost) told.set_cost(*outcome.cost);
  for (const auto& [rung, values] : outcome.curve) {
    Event::Stage& stage = *told.add_curve();
    stage.set_rung(rung);
    stage.mutable_values()->Add(values.begin(), values.end());
  }
  return event;
}

Event ObservedEvent(const engine::Observation& observation) {
  Event event = ToldEvent(observation.id, observation.outcome);
  Event::Told& told = *event.mutable_told();
  told.mutable_point()->Add(observation.setting.begin(), observation.setting.end());
  told.set_purpose(static_cast<v1::TrialPurpose>(observation.conditions.purpose));
  told.set_requested(observation.conditions.requested);
  told.set_imported(observation.source == engine::Source::kImported);
  told.set_inherited(observation.inherited);
  return event;
}

Event ReservedEvent(std::span<const double> point) {
  Event event;
  event.mutable_reserved()->mutable_values()->Add(point.begin(), point.end());
  return event;
}

Event RetractedEvent(std::span<const double> point, const engine::Outcome& outcome) {
  Event event;
  *event.mutable_retracted() =
      ObservedEvent({.setting = {point.begin(), point.end()}, .outcome = outcome}).told();
  return event;
}

Event BudgetEvent(int64_t budget) {
  Event event;
  event.set_budget(budget);
  return event;
}

Event AllowanceEvent(const engine::Allowance& allowance) {
  Event event;
  *event.mutable_allowance() = ToRecord(allowance);
  return event;
}

absl::Status Journal::Load(const storage::SearchLog& log, bool noisy) {
  Snapshot snapshot;
  if (!snapshot.ParseFromString(log.snapshot))
    return absl::DataLossError("the snapshot is damaged");
  snapshot_bytes_ = log.snapshot.size();
  pruner_.Restore(snapshot);
  if (snapshot.has_seed()) seed_ = snapshot.seed();
  origin_ = {seed_, noisy, std::move(*snapshot.mutable_optimizer())};
  JournalEntry entry;
  for (const std::string& bytes : log.journal) {
    if (!entry.ParseFromString(bytes) || !Follow(entry))
      return absl::DataLossError("the search's journal is damaged");
  }
  return absl::OkStatus();
}

bool Journal::Follow(const JournalEntry& entry) {
  journal_bytes_ += kEntryBytes + entry.ByteSizeLong();
  for (const Event& event : entry.events()) {
    if (event.has_reported()) {
      pruner_.Remember(event.reported());
    } else if (event.has_curve_ended()) {
      pruner_.Remember(event.curve_ended());
    } else if (!event.has_asked()) {
      Keep(event);
    } else if (!abandoned_) {
      const int later = event.asked().overtaken_by();
      if (later < 0 || later > std::ssize(backlog_)) return false;
      backlog_.insert(backlog_.end() - later, event);
      ++asks_in_backlog_;
    }
  }
  return true;
}

void Journal::Abandon() {
  abandoned_ = true;
  origin_.reset();
  TakeBacklog();
}

void Journal::Keep(Event event) {
  starved_ = false;
  outside_points_ |= event.has_reserved() || !event.told().point().empty();
  if (!abandoned_) backlog_.push_back(std::move(event));
}

void Journal::Add(Event event) {
  *entry_.add_events() = event;
  Keep(std::move(event));
}

bool Journal::Report(const PrunerNote& note) {
  *entry_.add_events()->mutable_reported() = note;
  const bool stop = pruner_.ShouldStop(note);
  pruner_.Remember(note);
  return stop;
}

void Journal::EndCurve(const CurveEnd& end) {
  *entry_.add_events()->mutable_curve_ended() = end;
  pruner_.Remember(end);
}

void Journal::MoveBacklogTo(JobInput& input) {
  input.origin = std::exchange(origin_, std::nullopt);
  const auto end = input.exclusive
                       ? backlog_.end()
                       : std::find_if(backlog_.rbegin(), backlog_.rend(), [](const Event& event) {
                           return event.has_asked();
                         }).base();
  input.events.assign(std::make_move_iterator(backlog_.begin()), std::make_move_iterator(end));
  backlog_.erase(backlog_.begin(), end);
  outside_points_ &= !backlog_.empty();
  asks_in_backlog_ = 0;
}

std::vector<Event> Journal::TakeBacklog() {
  asks_in_backlog_ = 0;
  starved_ = outside_points_ = false;
  return std::exchange(backlog_, {});
}

void Journal::AddOutput(const JobInput& input, JobOutput& output) {
  if (!output.proposals.empty())
    starved_ = output.proposals.back().points.empty() && backlog_.empty();
  if (!output.saved) {
    for (JobOutput::Proposal& proposal : output.proposals) {
      proposal.asked.set_overtaken_by(static_cast<int>(backlog_.size()));
      *entry_.add_events()->mutable_asked() = proposal.asked;
    }
    return;
  }
  if (input.origin) seed_ = input.origin->seed;
  origin_.reset();
  abandoned_ = false;
  Snapshot snapshot;
  snapshot.set_optimizer(*std::move(output.saved));
  snapshot.set_seed(seed_);
  pruner_.Save(snapshot);
  snapshot_ = snapshot.SerializeAsString();
  snapshot_bytes_ = snapshot_->size();
  journal_bytes_ = 0;
  entry_.Clear();
  entry_.set_follows_snapshot(true);
  entry_.mutable_events()->Add(backlog_.begin(), backlog_.end());
}

bool Journal::snapshot_due() const {
  constexpr size_t kLeastBytes = 1 << 20;  // read in some tens of milliseconds
  return journal_bytes_ > std::max(kLeastBytes, snapshot_bytes_);
}

bool Journal::worth_a_snapshot() const { return journal_bytes_ > 20 * kEntryBytes; }

void Journal::WriteTo(storage::Change& change) {
  for (const storage::TrialRow& row : change.trials) entry_.add_trial_ids(row.id);
  change.journal = entry_.SerializeAsString();
  change.snapshot = std::exchange(snapshot_, std::nullopt);
  entry_.Clear();
  journal_bytes_ += kEntryBytes + change.journal.size();
}

}  // namespace ravine::session

#pragma once

#include <optional>
#include <span>
#include <vector>

#include "ravine/session/state/model.h"
#include "ravine/storage/store.h"

namespace ravine::session {

Event ToldEvent(int64_t id, const engine::Outcome& outcome);
Event ObservedEvent(const engine::Observation& observation);
Event ReservedEvent(std::span<const double> point);
Event RetractedEvent(std::span<const double> point, const engine::Outcome& outcome);
Event BudgetEvent(int64_t budget);
Event AllowanceEvent(const engine::Allowance& allowance);

// The record of every call to a session's optimiser and pruner: a snapshot and the events since
// then rebuild both exactly. The pruner is quick, and lives here. The optimiser's events wait in a
// backlog until the Model next runs.
class Journal {
 public:
  Journal(const PrunerOptions& pruner, uint64_t seed) : pruner_(pruner), seed_(seed) {}

  // Takes over what the store holds. It fails with DATA_LOSS.
  absl::Status Load(const storage::SearchLog& log, bool noisy);
  // Adds what another replica did. After false, the session must be loaded anew.
  bool Follow(const JournalEntry& entry);
  // There is no optimiser: events are still written, but no longer kept for it.
  void Abandon();

  // It must be followed by a snapshot.
  void ReplacePruner(Pruner pruner) { pruner_ = std::move(pruner); }

  void Add(Event event);
  // Returns whether the pruner would stop the trial.
  bool Report(const PrunerNote& note);
  void EndCurve(const CurveEnd& end);

  // Fills the input's origin and events. A job that is not exclusive ends with the last Ask,
  // since another replica's next one may go in front of what follows.
  void MoveBacklogTo(JobInput& input);
  // Adds what an exclusive job did, in front of the events that came while it ran.
  void AddOutput(const JobInput& input, JobOutput& output);
  // For a rebuilt optimiser, which gets them in another form or not at all.
  std::vector<Event> TakeBacklog();

  bool has_backlog() const { return !backlog_.empty(); }
  // Whether it holds points that the optimiser did not propose.
  bool has_outside_points() const { return outside_points_; }
  // Whether the optimiser has yet to be restored, or to repeat an Ask.
  bool replay_due() const { return origin_ || asks_in_backlog_ > 0; }
  // The last Ask gave nothing, and nothing has happened since. Even such an Ask is journalled, so
  // waiting workers must not repeat it.
  bool starved() const { return starved_; }
  // By its length. The Model knows when one is due by the time that a replay takes.
  bool snapshot_due() const;
  bool worth_a_snapshot() const;

  bool dirty() const { return !entry_.events().empty() || snapshot_; }
  bool has_snapshot() const { return snapshot_.has_value(); }
  // Ends the present entry. `change` must have its trials.
  void WriteTo(storage::Change& change);

 private:
  void Keep(Event event);

  Pruner pruner_;
  uint64_t seed_;
  std::optional<JobInput::Origin> origin_;  // until the Model has taken it
  std::vector<Event> backlog_;              // in the order that the optimiser must see
  int64_t asks_in_backlog_ = 0;
  bool abandoned_ = false;
  bool starved_ = false;
  bool outside_points_ = false;

  JournalEntry entry_;
  std::optional<std::string> snapshot_;
  size_t journal_bytes_ = 0;
  size_t snapshot_bytes_ = 0;
};

}  // namespace ravine::session

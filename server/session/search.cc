#include "ravine/session/search.h"

#include <algorithm>

#include "absl/time/clock.h"
#include "ravine/common/status.h"
#include "ravine/common/values.h"
#include "ravine/engine/fingerprint.h"

namespace ravine::session {
namespace {

// About what a row costs to read back, in bytes of snapshot.
constexpr size_t kEntryBytes = 200;

void Fill(const engine::Outcome& outcome, Event::Told& told) {
  told.mutable_objectives()->Add(outcome.objectives.begin(), outcome.objectives.end());
  told.mutable_constraints()->Add(outcome.constraints.begin(), outcome.constraints.end());
  told.set_pruned(outcome.pruned);
}

engine::Outcome ToOutcome(const Event::Told& told) {
  return {.objectives = {told.objectives().begin(), told.objectives().end()},
          .constraints = {told.constraints().begin(), told.constraints().end()},
          .pruned = told.pruned()};
}

}  // namespace

Search::Search(std::shared_ptr<const Definition> definition, uint64_t seed, int64_t memory_limit)
    : definition_(std::move(definition)),
      seed_(seed),
      memory_limit_(memory_limit),
      pruner_(definition_->pruner()),
      batch_(definition_->space().dimension()) {}

void Search::Reset(const std::string& saved) {
  const auto restore = [&]() -> absl::Status {
    optimizer_.reset();
    Snapshot snapshot;
    if (!snapshot.ParseFromString(saved)) return absl::DataLossError("the snapshot is damaged");
    pruner_.Restore(snapshot);
    RAVINE_ASSIGN_OR_RETURN(optimizer_, definition_->CreateOptimizer(seed_, memory_limit_));
    return saved.empty() ? absl::OkStatus() : engine::Restore(snapshot.optimizer(), *optimizer_);
  };
  health_ = restore();
  if (!health_.ok()) optimizer_.reset();
  starved_ = false;
  snapshot_bytes_ = saved.size();
}

void Search::Restart(uint64_t seed) {
  seed_ = seed;
  Reset("");
  snapshot_forced_ = true;
}

std::optional<int64_t> Search::Recover(const storage::SearchLog& log, const PointSink& sink,
                                       const PointSource& source) {
  Reset(log.snapshot);
  JournalEntry all;
  for (const std::string& entry : log.journal) {
    journal_bytes_ += kEntryBytes + entry.size();
    if (all.MergeFromString(entry)) continue;
    health_ = absl::DataLossError("the search's journal is damaged");
    optimizer_.reset();
  }
  const auto& events = all.events();
  const auto mismatch = std::find_if_not(events.begin(), events.end(),
                                         [&](const Event& event) { return Apply(event, sink); });
  if (mismatch == events.end()) return std::nullopt;

  // That Ask has spoilt the optimiser, so go through the matching part once more.
  Reset(log.snapshot);
  std::for_each(events.begin(), mismatch, [&](const Event& event) { Apply(event, sink); });
  const int64_t first_unknown = mismatch->asked().first_id();
  std::for_each(mismatch, events.end(), [&](const Event& event) {
    if (event.has_asked()) return;
    if (event.told().id() < first_unknown) {
      Apply(event, sink);
    } else if (const std::vector<double> point = source(event.told().id()); !point.empty()) {
      optimizer_->Observe(point, ToOutcome(event.told()));
    }
  });
  snapshot_forced_ = true;
  return first_unknown;
}

bool Search::Follow(const JournalEntry& entry, const PointSink& sink) {
  journal_bytes_ += kEntryBytes + entry.ByteSizeLong();
  return std::ranges::all_of(entry.events(),
                             [&](const Event& event) { return Apply(event, sink); });
}

bool Search::Apply(const Event& event, const PointSink& sink) {
  if (event.has_reported()) pruner_.Report(event.reported());
  if (optimizer_ == nullptr) return true;
  starved_ = false;
  const int dimension = batch_.dimension();
  if (event.has_asked()) {
    if (AskOptimizer(event.asked().first_id(), event.asked().wanted()) !=
        event.asked().fingerprint())
      return false;
    for (int i = 0; i < batch_.size(); ++i) sink(batch_.id(i), batch_.point(i));
  } else if (event.told().point_size() == dimension) {
    optimizer_->Observe(AsSpan(event.told().point()), ToOutcome(event.told()));
  } else if (event.has_told()) {
    optimizer_->Tell(event.told().id(), ToOutcome(event.told()));
  } else if (event.reserved().values_size() == dimension) {
    optimizer_->Reserve(AsSpan(event.reserved().values()));
  } else if (event.has_budget()) {
    optimizer_->SetBudget(event.budget());
  }
  return true;
}

uint64_t Search::AskOptimizer(int64_t first_id, int count) {
  const absl::Time started = absl::Now();
  batch_.Clear(first_id);
  optimizer_->Ask(count, batch_);
  uint64_t fingerprint = 0;
  for (int i = 0; i < batch_.size(); ++i)
    fingerprint = engine::Fingerprint(batch_.point(i), fingerprint);
  starved_ = batch_.empty();
  replay_time_ += absl::Now() - started;
  return fingerprint;
}

const engine::Batch& Search::Ask(int64_t first_id, int count) {
  batch_.Clear(first_id);
  // Even an empty Ask must be journalled, so waiting workers must not repeat it.
  if (starved_ || optimizer_ == nullptr) return batch_;
  Event::Asked& asked = *entry_.add_events()->mutable_asked();
  asked.set_first_id(first_id);
  asked.set_wanted(count);
  asked.set_fingerprint(AskOptimizer(first_id, count));
  return batch_;
}

void Search::Record(const Event& event) {
  Apply(event, nullptr);
  *entry_.add_events() = event;
}

void Search::Tell(int64_t id, const engine::Outcome& outcome) {
  Event event;
  event.mutable_told()->set_id(id);
  Fill(outcome, *event.mutable_told());
  Record(event);
}

void Search::Observe(std::span<const double> point, const engine::Outcome& outcome) {
  Event event;
  event.mutable_told()->mutable_point()->Add(point.begin(), point.end());
  Fill(outcome, *event.mutable_told());
  Record(event);
}

void Search::Reserve(std::span<const double> point) {
  Event event;
  event.mutable_reserved()->mutable_values()->Add(point.begin(), point.end());
  Record(event);
}

void Search::SetBudget(int64_t budget) {
  Event event;
  event.set_budget(budget);
  Record(event);
}

bool Search::Report(const PrunerNote& note) {
  *entry_.add_events()->mutable_reported() = note;
  return pruner_.Report(note);
}

// Snapshots keep a restart to about half a second, unless they would cost more than the work that
// they save.
bool Search::snapshot_due() const {
  if (optimizer_ == nullptr) return false;
  return snapshot_forced_ ||
         replay_time_ > std::max(absl::Milliseconds(500), 50 * snapshot_time_) ||
         journal_bytes_ > std::max<size_t>(1 << 20, snapshot_bytes_);
}

bool Search::RequestSnapshot() {
  snapshot_forced_ |= journal_bytes_ > 20 * kEntryBytes;
  return snapshot_due();
}

JournalEntry Search::TakeEntry() {
  journal_bytes_ += kEntryBytes + entry_.ByteSizeLong();
  return std::exchange(entry_, {});
}

std::string Search::TakeSnapshot() {
  const absl::Time started = absl::Now();
  Snapshot snapshot;
  snapshot.set_optimizer(engine::Save(*optimizer_));
  pruner_.Save(snapshot);
  std::string saved = snapshot.SerializeAsString();
  entry_.Clear();
  snapshot_forced_ = false;
  replay_time_ = absl::ZeroDuration();
  journal_bytes_ = 0;
  snapshot_time_ = absl::Now() - started;
  snapshot_bytes_ = saved.size();
  return saved;
}

}  // namespace ravine::session

#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>

#include "absl/time/time.h"
#include "ravine/session/definition.h"
#include "ravine/storage/store.h"

namespace ravine::session {

// A session's optimiser and pruner, with a journal of every call to them. A snapshot and the
// journal since then rebuild them exactly. Not thread-safe.
class Search {
 public:
  // Gets each point that a replay has regenerated and found to match.
  using PointSink = std::function<void(int64_t id, std::span<const double> point)>;
  // Gives a trial's stored point, or nothing.
  using PointSource = std::function<std::vector<double>(int64_t id)>;

  Search(std::shared_ptr<const Definition> definition, uint64_t seed, int64_t memory_limit);

  // Another processor or release may regenerate other points. The search then goes on from the last
  // ones that matched, and learns the later results by their stored points. Returns the first id
  // that the optimiser does not know for that reason, if any.
  std::optional<int64_t> Recover(const storage::SearchLog& log, const PointSink& sink,
                                 const PointSource& source);
  // Applies what another replica did. After false, the object must be recovered anew.
  bool Follow(const JournalEntry& entry, const PointSink& sink);
  // Forgets everything, a damaged snapshot too. The next change carries a new snapshot.
  void Restart(uint64_t seed);

  // Not OK if there is no optimiser to ask. Everything else still works, and is journalled.
  const absl::Status& health() const { return health_; }

  const engine::Batch& Ask(int64_t first_id, int count);
  void Tell(int64_t id, const engine::Outcome& outcome);
  void Observe(std::span<const double> point, const engine::Outcome& outcome);
  void Reserve(std::span<const double> point);
  void SetBudget(int64_t budget);
  bool Report(const PrunerNote& note);

  int NaturalBatch() const { return optimizer_ ? optimizer_->NaturalBatch() : 1; }
  std::optional<engine::Stop> Finished() const {
    return optimizer_ ? optimizer_->Finished() : std::nullopt;
  }
  engine::Insight Describe(bool model) const {
    return optimizer_ ? optimizer_->Describe(model) : engine::Insight();
  }

  bool has_events() const { return !entry_.events().empty(); }
  bool snapshot_due() const;
  // Makes one due, unless the journal is too short to be worth it. Returns whether it did.
  bool RequestSnapshot();
  // Each ends the present journal entry.
  JournalEntry TakeEntry();
  std::string TakeSnapshot();

 private:
  void Reset(const std::string& snapshot);
  void Record(const Event& event);
  // Returns false if an Ask gave other points than it did at first.
  bool Apply(const Event& event, const PointSink& sink);
  uint64_t AskOptimizer(int64_t first_id, int count);

  const std::shared_ptr<const Definition> definition_;
  uint64_t seed_;
  const int64_t memory_limit_;
  std::unique_ptr<engine::Optimizer> optimizer_;  // null unless healthy
  absl::Status health_;
  Pruner pruner_;
  engine::Batch batch_;
  bool starved_ = false;  // the last Ask gave nothing, and nothing has happened since

  JournalEntry entry_;
  bool snapshot_forced_ = false;
  // What a replay would cost, and what a snapshot does.
  absl::Duration replay_time_;
  size_t journal_bytes_ = 0;
  absl::Duration snapshot_time_;
  size_t snapshot_bytes_ = 0;
};

}  // namespace ravine::session

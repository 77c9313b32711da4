#pragma once

#include <vector>

#include "ravine/session/runtime/call.h"
#include "ravine/session/spec/definition.h"
#include "ravine/storage/store.h"

namespace ravine::session {

// One session as the store has it. Reading never touches the live Session, so it shows only what is
// durable and never waits for the optimiser. Once its caller is cancelled, reading trials fails.
class History {
 public:
  static absl::StatusOr<History> Open(storage::Store& store, const storage::SessionRow& row,
                                      std::shared_ptr<const Definition> definition,
                                      Cancelled cancelled = nullptr);

  // With the results as they were measured; see Advisor for estimates. `room` is how many bytes the
  // best trials may take; one is always included, unless `brief`. The definition may be null if
  // `brief`. A revision during the call then leaves the best trial out, and is no error.
  absl::Status Status(bool brief, int64_t room, v1::SessionStatus& status) const;
  absl::Status ListTrials(const v1::ListTrialsRequest& request,
                          v1::ListTrialsResponse& response) const;

  // Up to about `count` trials, evenly spaced through the session, and the best ones.
  absl::StatusOr<std::vector<v1::Trial>> Sample(int count, bool with_parameters) const;
  // As they were taken, whatever was amended since; see ReadProgress.
  absl::StatusOr<std::vector<Mark>> Marks() const;

  using Visitor = absl::FunctionRef<bool(int64_t id, const TrialRecord&)>;
  // Passes over ids that there are no trials for.
  absl::Status Read(std::span<const int64_t> ids, Visitor visit) const;
  // One id from each of `count` stretches, in order.
  std::vector<int64_t> SampleIds(int count) const;
  absl::StatusOr<std::vector<int64_t>> BestIds(int count) const;
  // The complete trials, best first by this objective. It reads them all.
  absl::StatusOr<std::vector<int64_t>> RankAll(int objective) const;

  const Definition& definition() const { return *definition_; }
  const Summary& summary() const { return summary_; }
  storage::SessionKey key() const { return key_; }
  int64_t version() const { return version_; }
  const Cancelled& cancelled() const { return cancelled_; }

 private:
  History(storage::Store& store, const storage::SessionRow& row,
          std::shared_ptr<const Definition> definition)
      : store_(&store), key_(row.key), version_(row.version), definition_(std::move(definition)) {}

  absl::StatusOr<TrialRecord> Parse(const storage::TrialRow& row) const;

  storage::Store* store_;
  storage::SessionKey key_;
  int64_t version_;
  std::shared_ptr<const Definition> definition_;
  Summary summary_;
  Cancelled cancelled_;
};

}  // namespace ravine::session

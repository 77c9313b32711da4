#pragma once

#include <vector>

#include "ravine/session/definition.h"
#include "ravine/storage/store.h"

namespace ravine::session {

// One session as the store has it. Reading never touches the live Session, so it shows only what is
// durable and never waits for the optimiser.
class History {
 public:
  static absl::StatusOr<History> Open(storage::Store& store, const storage::SessionRow& row,
                                      std::shared_ptr<const Definition> definition);

  // `room` is how many bytes the best trials may take; one is always included, unless `brief`.
  // The definition may be null if `brief`.
  absl::Status Status(bool brief, int64_t room, v1::SessionStatus& status) const;
  absl::Status ListTrials(const v1::ListTrialsRequest& request,
                          v1::ListTrialsResponse& response) const;

  // Up to about `count` trials, evenly spaced through the session, and the best ones.
  absl::StatusOr<std::vector<v1::Trial>> Sample(int count, bool with_parameters) const;
  absl::StatusOr<std::vector<v1::NamedValue>> Importance() const;
  absl::StatusOr<std::vector<Mark>> Marks() const;

  const Definition& definition() const { return *definition_; }
  storage::SessionKey key() const { return key_; }
  int64_t version() const { return version_; }

 private:
  using Visitor = absl::FunctionRef<bool(int64_t id, const TrialRecord&)>;

  History(storage::Store& store, const storage::SessionRow& row,
          std::shared_ptr<const Definition> definition)
      : store_(&store), key_(row.key), version_(row.version), definition_(std::move(definition)) {}

  absl::Status Read(std::span<const int64_t> ids, Visitor visit) const;
  std::vector<int64_t> SampleIds(int count) const;

  storage::Store* store_;
  storage::SessionKey key_;
  int64_t version_;
  std::shared_ptr<const Definition> definition_;
  Summary summary_;
};

}  // namespace ravine::session

#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "ravine/session/state/session.h"

namespace ravine::session {

// Brings a session's memory in line with the store: at first, after another replica's changes, and
// where the optimiser cannot be got back as it was. After an error, drop the session.
class Recovery {
 public:
  explicit Recovery(Session& session) : session_(session) {}

  // The optimiser is left for its first job to restore. `drawn_seed` and `now` are for a session
  // that has never been written.
  static absl::StatusOr<std::unique_ptr<Session>> Load(SessionContext context,
                                                       const storage::SessionRow& row,
                                                       uint64_t drawn_seed, absl::Time now);

  struct News {
    bool proposed = false;          // the optimiser has been asked, or trial ids have been taken
    std::vector<int64_t> requests;  // that were given trials
  };
  // Follows what other replicas have committed. Gives nothing if the session must be loaded anew.
  absl::StatusOr<std::optional<News>> CatchUp(const storage::SessionRow& row);

  // Brings the finished ones among `ids` into the ledger, until the next TakeChange. An error here
  // leaves the session as it was.
  absl::Status Fetch(std::span<const int64_t> ids);

  // Finds the best trials anew, once a member of the front may no longer belong. Every trial that
  // has changed must be in the ledger.
  absl::Status RemakeFront();

  // These two run the Model at once, so no job may be running. They only give it results, which is
  // quick. Open trials that it no longer knows become foreign.
  //
  // A new optimiser and a new pruner, which learn from the trials as they now stand.
  absl::Status Rebuild(bool noisy);
  // Goes on from where a replay diverged, with the later results as outside observations.
  absl::Status Resume(std::vector<Event> unmatched);

 private:
  absl::Status LoadTrials();
  absl::Status LoadFront();
  // Takes the members that have changed out of the front. Gives the range of scores in which the
  // stored trials that could take their place lie, which is empty if there are none.
  std::pair<double, double> DropChangedMembers();
  absl::Status Adopt(const storage::TrialRow& row);
  // Gives the observations for a new optimiser, and has a new pruner remember the curves.
  absl::StatusOr<std::vector<Event>> Relearn(Pruner& pruner);
  void Retrain(JobInput input, int64_t first_unknown);

  storage::Store& store() const { return *session_.context.store; }
  storage::SessionKey key() const { return session_.context.key; }

  Session& session_;
};

}  // namespace ravine::session

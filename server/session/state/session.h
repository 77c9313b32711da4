#pragma once

#include <memory>
#include <optional>

#include "absl/time/time.h"
#include "ravine/common/limits.h"
#include "ravine/session/runtime/user.h"
#include "ravine/session/state/budget.h"
#include "ravine/session/state/claims.h"
#include "ravine/session/state/front.h"
#include "ravine/session/state/journal.h"
#include "ravine/session/state/leases.h"
#include "ravine/session/state/ledger.h"
#include "ravine/session/state/requests.h"

namespace ravine::session {

struct SessionContext {
  storage::Store* store = nullptr;
  storage::SessionKey key = 0;
  std::shared_ptr<const Definition> definition;
  int64_t revision = 0;  // of that
  int64_t memory_limit = limits::kAlgorithmBytes;
  uint64_t replica = 0;  // tells this server from the others
  Model::Clock steady_clock;
  const Holdings* holdings = nullptr;
  int user_trials = limits::kUserTrials;
};

// One session in memory: its parts, and how they are written. The rules that change it are in
// operations/, and
// each checks all of its input first. Nothing is durable until TakeChange() is committed; if that
// fails, the object must be dropped. Not thread-safe.
struct Session {
  Session(SessionContext context, int64_t version, Summary summary);
  Session(const Session&) = delete;
  Session& operator=(const Session&) = delete;

  const Definition& definition() const { return *context.definition; }
  const v1::SessionSpec& spec() const { return definition().spec(); }
  const v1::SessionStatus& status() const { return summary.status(); }
  v1::SessionStatus& mutable_status() { return *summary.mutable_status(); }
  absl::Time now() const { return budget.now(); }

  // See Budget::AdvanceTo.
  void AdvanceTo(absl::Time time, absl::Duration served);
  // Has the other parts take over what the summary says, once that has been read from the store.
  void AdoptSummary();
  // Takes the next revision of the spec. The trials and the search are for the caller to see to.
  void Redefine(std::shared_ptr<const Definition> revised);
  // The same for a revision that leaves the trials and the search as they are.
  void Recaption(std::shared_ptr<const Definition> revised);
  // Notes that the program may have changed before the next trial.
  void NoteBreak();
  // When time alone will next change something, leases apart.
  absl::Time NextDue() const;
  // Has all that only memory and the journal hold written with the next change.
  void PrepareToLeave();
  // For a point that is left out of the store for now.
  int64_t SavePointAt() const;
  // How many more trials may be queued or running.
  int64_t OpenTrialRoom() const;
  // What the optimiser is told before it proposes; see JobInput.
  int64_t Remaining(bool noisy) const;
  std::optional<engine::Allowance> Allowance() const;
  // Has the optimiser asked again, even if it has no other news.
  void AnnounceAllowance();
  // Whether one complete trial with this loss finishes the session.
  bool ReachesTarget(double loss) const;
  // Not OK if there is no optimiser to ask. Everything else still works.
  absl::Status SearchError() const;

  std::optional<storage::Change> TakeChange();

  SessionContext context;
  int64_t version;
  Summary summary;
  bool summary_dirty = false;  // in a way that the other parts do not show
  Ledger ledger;
  Requests requests;
  Budget budget;
  Leases leases;
  Front front;
  bool front_stale = false;  // a member may no longer belong; see Recovery::RemakeFront
  Journal journal;
  Claims claims;
  std::shared_ptr<Model> model;  // a running job shares it
  absl::Status search_health;
  User caller;  // of the call that is being applied

 private:
  void SavePointsDueBy(absl::Time time);
  void RefreshSummary();
  std::optional<std::string> TakeMark();

  bool spec_dirty_ = false;
};

inline int64_t StartId(const Summary& summary) {
  return summary.has_start_id() ? summary.start_id() : 1;
}

void NoteImport(Summary& summary, int64_t id);
// The trials that a model for given values goes by: the latest that were not imported, a sample of
// the others, the best and the start's. They are in order.
std::vector<int64_t> ModelledIds(const Summary& summary);

// As it is before the first change.
Summary FirstSummary(const Definition& definition, uint64_t drawn_seed, absl::Time now);

}  // namespace ravine::session

#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "absl/time/time.h"
#include "ravine/common/limits.h"
#include "ravine/session/front.h"
#include "ravine/session/ledger.h"
#include "ravine/session/search.h"

namespace ravine::session {

struct SessionContext {
  storage::Store* store = nullptr;
  storage::SessionKey key = 0;
  std::shared_ptr<const Definition> definition;
  // Waits until the store holds every change taken so far.
  std::function<absl::Status()> flush;
  int64_t memory_limit = limits::kAlgorithmBytes;
  // When the server started, and how long after that no lease runs out: workers could not renew
  // while it was down.
  absl::Time server_start;
  absl::Duration lease_grace;
};

// The rules of one session, as a state machine in memory. Each call checks all of its input before
// it changes anything. Nothing is durable until the caller has committed TakeChange(); if that
// fails, the object must be dropped and loaded again. Not thread-safe.
class Session {
 public:
  static absl::StatusOr<std::unique_ptr<Session>> Load(SessionContext context,
                                                       const storage::SessionRow& row,
                                                       absl::Time now);
  // Follows what other replicas have committed. After false, or an error, load the session anew.
  absl::StatusOr<bool> CatchUp(const storage::SessionRow& row);

  // Call before each of those below: it sets the time, and expires leases.
  void AdvanceTo(absl::Time now);
  // Whether AdvanceTo would change anything.
  bool HasWorkAt(absl::Time now) const;

  static absl::Status CheckAsk(const v1::AskRequest& request);
  absl::Status Ask(const v1::AskRequest& request, v1::AskResponse& response);
  absl::Status Tell(const v1::TellRequest& request, v1::TellResponse& response);
  absl::Status Heartbeat(const v1::HeartbeatRequest& request, v1::HeartbeatResponse& response);
  absl::Status Report(const v1::ReportRequest& request, v1::ReportResponse& response);
  absl::Status AddTrials(const v1::AddTrialsRequest& request, v1::AddTrialsResponse& response);
  absl::Status Update(const v1::UpdateSessionRequest& request);

  engine::Insight DescribeModel() const { return search_.Describe(/*model=*/true); }
  // Before a shutdown: leaves as little as possible to a replay, which another release or processor
  // may not match.
  void Checkpoint();

  std::optional<storage::Change> TakeChange();
  bool finished() const { return summary_.status().has_finish(); }

 private:
  // Where only the best points are kept, most large ones need never be written: a trial that runs
  // for less than this is covered by the journal alone.
  static constexpr absl::Duration kUnsavedTime = absl::Seconds(1);

  Session(SessionContext context, int64_t version, Summary summary);

  // session.cc: loading, saving and the summary.
  absl::Status Recover();
  absl::Status LoadTrials();
  absl::Status LoadFront();
  absl::Status AdoptRow(const storage::TrialRow& row);
  absl::Status AdoptRows(std::span<const int64_t> ids, bool remember);
  void RestorePoint(int64_t id, std::span<const double> point);
  // Brings the finished ones among `ids` into the ledger, until the next TakeChange.
  absl::Status Fetch(std::span<const int64_t> ids);
  // Makes the open trials from this id on foreign, for an optimiser that does not know them.
  void DisownFrom(int64_t first_id);
  void SavePointsDueBy(int64_t micros);
  std::optional<v1::Finish> CheckFinished() const;
  void RefreshSummary();
  absl::Status SearchError() const;
  std::optional<std::string> TakeMark();
  absl::Duration ActiveTimeAt(absl::Time now) const;
  int64_t ExpiryCutoff(absl::Time now) const;

  // session_work.cc: the workers' calls.
  absl::Status RepeatAsk(int64_t request, const std::string& worker, v1::AskResponse& response);
  void Propose(int count, int64_t request, const std::string& worker, v1::AskResponse& response);
  void HandOut(int64_t id, int64_t request, const std::string& worker, v1::AskResponse& response);
  void Lease(Ledger::Entry& entry) const;
  void Requeue(int64_t id);
  void Expire(int64_t id);
  absl::Status CheckHandedOut(int64_t id) const;
  absl::StatusOr<v1::TellResponse::Receipt> Receive(const v1::Result& verdict) const;
  void Record(int64_t id, const v1::Result& verdict);
  int64_t OpenTrialRoom() const;
  static int64_t RequestKey(char call, const std::string& request_id);

  // session_edit.cc: what the session's owner changes.
  int64_t Enqueue(std::span<const double> point, int64_t request);
  absl::Status RestartSearch();

  const Definition& definition() const { return *context_.definition; }
  const v1::SessionSpec& spec() const { return definition().spec(); }
  const v1::SessionStatus& status() const { return summary_.status(); }
  v1::SessionStatus& mutable_status() { return *summary_.mutable_status(); }

  const SessionContext context_;
  int64_t version_;
  Summary summary_;
  bool summary_dirty_ = false;
  Ledger ledger_;
  Front front_;
  Search search_;
  absl::Time now_;
};

}  // namespace ravine::session

#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/time/time.h"

// Durable rows. What the blobs hold is the session layer's business.
namespace ravine::storage {

using SessionKey = int64_t;  // never reused, unlike a name

struct SessionRow {
  SessionKey key = 0;
  std::string name;
  int64_t version = 0;  // changes committed so far
  std::string summary;
};

struct TrialRow {
  int64_t id = 0;
  int state = 0;
  std::optional<double> score;  // set for complete trials alone; lower is better
  int64_t request = 0;
  std::string record;
  bool shrunk = false;  // a hint when writing: the stored record is far longer
  // If not 0: the last id of a run of open trials with one state and request, which are stored as
  // one row. A change that writes one of them must write them all, in order.
  int64_t batch = 0;
};

// One step of one session, written whole or not at all.
struct Change {
  SessionKey key = 0;
  int64_t version = 0;  // the store must be at the one before
  std::string summary;
  std::vector<TrialRow> trials;  // new or replaced
  std::string journal;
  std::optional<std::string> snapshot;  // replaces the last one, and the journal before this entry
  std::optional<std::string> mark;      // an entry for the progress plots
  std::optional<std::pair<int64_t, std::string>> spec;  // a new revision, by its number
};

// Whether it takes long to write. Commit it by itself, and other commits go on beside it.
bool IsLarge(const Change& change);

struct SearchLog {
  std::string snapshot;  // empty before the first
  std::vector<std::string> journal;
};

// Every form is served from an index.
struct TrialQuery {
  bool by_score = false;  // complete trials alone, by (score, id); otherwise by id
  bool descending = false;
  std::optional<int> state;  // only with this one; slow for "complete", which has no index by id
  std::optional<int64_t> after_id;
  double after_score = 0;
  int64_t limit = INT32_MAX;
  bool records = true;
};

// Thread-safe. No call waits for the database without a bound. Errors: UNAVAILABLE where a retry
// can help (a full disk, a lost connection, a time-out), and DATA_LOSS for a damaged store.
class Store {
 public:
  static constexpr int kCompleteState = 3;
  static constexpr int kMostLocks = 16;  // held or awaited at once, since each takes a connection

  // Held by whoever is changing a session that other servers can change too.
  struct Lock {
    virtual ~Lock() = default;

    // As they were once the lock was taken.
    absl::Time now;
    std::optional<SessionRow> row;  // none if the session has been deleted
  };

  virtual ~Store() = default;

  // Returns nothing if the name is taken.
  virtual absl::StatusOr<std::optional<SessionKey>> CreateSession(const std::string& name,
                                                                  const std::string& spec) = 0;
  virtual absl::StatusOr<std::optional<SessionRow>> FindSession(const std::string& name) = 0;
  virtual absl::StatusOr<std::vector<SessionRow>> ListSessions(SessionKey after, int limit) = 0;
  // The session is gone at once, and its rows are left to Purge.
  virtual absl::Status DeleteSession(SessionKey key) = 0;
  // Removes as many rows of deleted sessions as takes a moment. Returns whether any are left.
  virtual absl::StatusOr<bool> Purge() = 0;
  virtual absl::StatusOr<std::string> ReadSpec(SessionKey key,
                                               int64_t revision) = 0;  // 0: as created

  // Writes the changes in order, in one durable transaction. Returns which ones were accepted; the
  // others had the wrong version. After an error, all or none may have been written.
  virtual absl::StatusOr<std::vector<bool>> Commit(std::span<const Change* const> changes) = 0;

  // `visit` returns whether to go on, and must not call the store.
  using TrialVisitor = absl::FunctionRef<bool(const TrialRow&)>;
  virtual absl::Status ScanTrials(SessionKey key, const TrialQuery& query, TrialVisitor visit) = 0;
  virtual absl::Status ReadTrials(SessionKey key, std::span<const int64_t> ids,
                                  TrialVisitor visit) = 0;

  // The last snapshot and the journal since; or with `after`, only the entries past that version.
  virtual absl::StatusOr<SearchLog> ReadSearch(SessionKey key, std::optional<int64_t> after) = 0;
  virtual absl::StatusOr<std::vector<std::string>> ReadMarks(SessionKey key) = 0;

  // Checks that the store can be used, and gives its time: the one clock that all servers share. It
  // also closes connections that are no longer needed, so call it often.
  virtual absl::StatusOr<absl::Time> Probe() = 0;

  // Whether other servers may be using the same store. The two calls below are for that case.
  virtual bool shared() const = 0;
  // Waits for the other servers, in turn. A holder that stalls loses the lock without notice: it
  // only spares wasted work, and it is the versions that keep the data right.
  virtual absl::StatusOr<std::unique_ptr<Lock>> LockSession(SessionKey key) = 0;
  // Has `listener` called, from another thread, with the name of each session that another server
  // changes; and with none when notices may have been missed. Null ends this.
  using Listener = std::function<void(const std::optional<std::string>& name)>;
  virtual void Listen(Listener listener) = 0;
};

struct StoreOptions {
  bool durable = true;  // false skips fsync, for a store that is deleted at exit
};

bool IsPostgresUrl(const std::string& location);

// `location` is a postgresql:// URL or the path of an SQLite file. An older format is migrated. It
// fails with FAILED_PRECONDITION for a newer format or a file that is something else, and with
// ALREADY_EXISTS if another server has the file.
absl::StatusOr<std::unique_ptr<Store>> OpenStore(const std::string& location,
                                                 const StoreOptions& options = {});

// Copies one consistent state of `from`, which may be in use, to `to`, which must hold no session.
// Returns the number of sessions.
absl::StatusOr<int64_t> CopyStore(const std::string& from, const std::string& to);

}  // namespace ravine::storage

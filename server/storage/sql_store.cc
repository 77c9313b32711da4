#include "ravine/storage/sql_store.h"

#include <algorithm>
#include <atomic>

#include "absl/container/flat_hash_set.h"
#include "absl/synchronization/mutex.h"
#include "absl/time/clock.h"
#include "ravine/common/status.h"
#include "ravine/storage/notices.h"
#include "ravine/storage/pool.h"
#include "ravine/storage/staging.h"
#include "ravine/storage/trial_rows.h"

namespace ravine::storage {
namespace {

using Blob = absl::string_view;

constexpr size_t kSnapshotPart = 32 << 20;  // both databases cap a value at 1 GB

SessionRow ToSession(Row row) {
  return {As<int64_t>(row[0]), std::string(As<Blob>(row[1])), As<int64_t>(row[2]),
          std::string(As<Blob>(row[3]))};
}

absl::Status DeleteRows(Connection& sql, const char* table, SessionKey key) {
  return sql.Send(absl::StrCat("DELETE FROM ravine_", table, " WHERE key BETWEEN $1 AND $2"),
                  {RowKey(key, 0), RowKey(key, kLastNumber)});
}

absl::Status AddEntry(Connection& sql, const char* table, SessionKey key, int64_t number,
                      Blob entry) {
  return sql.Send(absl::StrCat("INSERT INTO ravine_", table, " VALUES ($1, $2)"),
                  {RowKey(key, number), entry});
}

absl::Status ReadEntries(Connection& sql, const char* table, SessionKey key, int64_t first,
                         absl::FunctionRef<void(Blob)> take) {
  return sql.Run(
      absl::StrCat("SELECT entry FROM ravine_", table, " WHERE key BETWEEN $1 AND $2 ORDER BY key"),
      {RowKey(key, first), RowKey(key, kLastNumber)}, [&](Row row) {
        take(As<Blob>(row[0]));
        return true;
      });
}

absl::Status WriteSnapshot(Connection& sql, SessionKey key, Blob snapshot) {
  RAVINE_RETURN_IF_ERROR(DeleteRows(sql, "journal", key));
  RAVINE_RETURN_IF_ERROR(DeleteRows(sql, "snapshots", key));
  for (int64_t part = 0; part * kSnapshotPart < snapshot.size(); ++part) {
    RAVINE_RETURN_IF_ERROR(AddEntry(sql, "snapshots", key, part,
                                    snapshot.substr(part * kSnapshotPart, kSnapshotPart)));
  }
  return absl::OkStatus();
}

// Gives the session's name, or nothing if the change has the wrong version. With `staged`, its
// trials and its snapshot are in the store already.
absl::StatusOr<std::optional<std::string>> Write(Connection& sql, const Change& change,
                                                 bool staged) {
  static const std::string kAdvance =
      "UPDATE ravine_sessions SET version = $1, summary = $2 WHERE key = $3 AND version = $4 "
      "RETURNING name";
  std::optional<std::string> name;
  RAVINE_RETURN_IF_ERROR(
      sql.Run(kAdvance, {change.version, Blob(change.summary), change.key, change.version - 1},
              [&](Row row) {
                name.emplace(As<Blob>(row[0]));
                return true;
              }));
  if (!name) return name;
  RAVINE_RETURN_IF_ERROR(staged ? Seal(sql, change.key)
                                : WriteTrialRows(sql, change.key, change.trials));
  if (change.mark)
    RAVINE_RETURN_IF_ERROR(AddEntry(sql, "marks", change.key, change.version, *change.mark));
  if (change.spec)
    RAVINE_RETURN_IF_ERROR(
        AddEntry(sql, "specs", change.key, change.spec->first, change.spec->second));
  if (change.snapshot)
    RAVINE_RETURN_IF_ERROR(WriteSnapshot(sql, change.key, staged ? Blob() : *change.snapshot));
  RAVINE_RETURN_IF_ERROR(AddEntry(sql, "journal", change.key, change.version, change.journal));
  return name;
}

// Removes up to `most` rows of a deleted session, and forgets the session with the last.
absl::Status PurgeRows(Connection& sql, SessionKey key, int64_t most) {
  // Locks the row. Beside another server's purge, a table could look empty when it is not.
  RAVINE_RETURN_IF_ERROR(sql.Send("UPDATE ravine_deleted SET key = key WHERE key = $1", {key}));
  for (const char* table : kSessionTables) {
    RAVINE_RETURN_IF_ERROR(sql.Run(
        absl::StrCat("DELETE FROM ravine_", table,
                     " WHERE key BETWEEN $1 AND (SELECT max(key) FROM (SELECT key FROM ravine_",
                     table,
                     " WHERE key BETWEEN $1 AND $2 ORDER BY key LIMIT $3) AS first) RETURNING key"),
        {RowKey(key, 0), RowKey(key, kLastNumber), most}, [&](Row) {
          --most;
          return true;
        }));
    if (most <= 0) return absl::OkStatus();
  }
  return sql.Run("DELETE FROM ravine_deleted WHERE key = $1", {key});
}

// Whatever the database's default: a statement must see what was committed while it waited.
constexpr const char* kPostgresBegin = "BEGIN ISOLATION LEVEL READ COMMITTED";
constexpr const char* kPostgresMicros = "(extract(epoch FROM clock_timestamp()) * 1000000)::bigint";

// It belongs to a transaction, which PostgreSQL ends if its holder stalls; see postgres.cc.
class AdvisoryLock final : public Store::Lock {
 public:
  AdvisoryLock(Pool& pool, std::unique_ptr<Connection> connection)
      : pool_(pool), connection_(std::move(connection)) {}
  // NOLINTNEXTLINE(bugprone-exception-escape): a shared pointer owns the pool's state.
  ~AdvisoryLock() override {
    // After a long turn the connection may have been ended, which only an answer shows.
    if (status_.ok()) {
      status_ = absl::Now() - made_ < absl::Seconds(1) ? connection_->Send("ROLLBACK", {})
                                                       : connection_->Run("ROLLBACK");
    }
    pool_.Return(std::move(connection_), status_);
  }

  absl::Status Acquire(SessionKey key) {
    constexpr int64_t kOurs = int64_t{0x526176} << kNumberBits;  // apart from other programs' locks
    static const std::string kRead =
        absl::StrCat("SELECT key, name, version, summary, ", kPostgresMicros,
                     " FROM ravine_sessions WHERE key = $1");
    status_ = connection_->Send(kPostgresBegin, {});
    if (status_.ok())
      status_ = connection_->Send("SELECT pg_advisory_xact_lock($1)", {kOurs + key});
    if (status_.ok()) {
      status_ = connection_->Run(kRead, {key}, [&](Row found) {
        row = ToSession(found);
        now = absl::FromUnixMicros(As<int64_t>(found[4]));
        return true;
      });
    }
    return status_;
  }

 private:
  Pool& pool_;
  std::unique_ptr<Connection> connection_;
  absl::Status status_;
  const absl::Time made_ = absl::Now();
};

// The most connections for reading and for locks. Behind a pooler, they and the two for writing and
// listening make ten, which is half of PgBouncer's default pool.
int MostReaders(const Database& database) {
  return database.dialect == Dialect::kSqlite ? 16 : database.pooled ? 3 : 4;
}
int MostLockers(const Database& database) { return database.pooled ? 5 : Store::kMostLocks; }

class SqlStore final : public Store {
 public:
  explicit SqlStore(const Database& database)
      : shared_(database.dialect == Dialect::kPostgres),
        writer_(database, 1),
        readers_(database, MostReaders(database)),
        lockers_(database, MostLockers(database)),
        notices_(database) {}

  // A server that has started then has the connections that it cannot do without.
  absl::Status Connect() {
    for (Pool* pool : {&writer_, &readers_, &lockers_})
      RAVINE_RETURN_IF_ERROR(pool->With([](Connection& /*sql*/) { return absl::OkStatus(); }));
    return absl::OkStatus();
  }

  absl::StatusOr<std::optional<SessionKey>> CreateSession(const std::string& name,
                                                          const std::string& spec) override {
    std::optional<SessionKey> key;
    RAVINE_RETURN_IF_ERROR(Transact([&](Connection& sql) {
      RAVINE_RETURN_IF_ERROR(
          sql.Run("INSERT INTO ravine_sessions (name, version, summary) VALUES ($1, 0, $2) ON "
                  "CONFLICT (name) DO NOTHING RETURNING key",
                  {Blob(name), Blob()}, [&](Row row) {
                    key = As<int64_t>(row[0]);
                    return true;
                  }));
      if (key >= int64_t{1} << (63 - kNumberBits)) {
        return absl::ResourceExhaustedError("this store has held 8,388,607 sessions, its limit");
      }
      return key ? AddEntry(sql, "specs", *key, 0, spec) : absl::OkStatus();
    }));
    return key;
  }

  absl::StatusOr<std::optional<SessionRow>> FindSession(const std::string& name) override {
    RAVINE_ASSIGN_OR_RETURN(std::vector<SessionRow> rows,
                            SelectSessions("name = $1", {Blob(name)}));
    return rows.empty() ? std::nullopt : std::optional(std::move(rows[0]));
  }

  absl::StatusOr<std::vector<SessionRow>> ListSessions(SessionKey after, int limit) override {
    return SelectSessions("key > $1 ORDER BY key LIMIT $2", {after, int64_t{limit}});
  }

  absl::Status DeleteSession(SessionKey key) override {
    return Transact([&](Connection& sql) {
      std::string name;
      RAVINE_RETURN_IF_ERROR(
          sql.Run("DELETE FROM ravine_sessions WHERE key = $1 RETURNING name", {key}, [&](Row row) {
            name = std::string(As<Blob>(row[0]));
            return true;
          }));
      if (shared_) RAVINE_RETURN_IF_ERROR(notices_.Announce(sql, name));
      return sql.Run("INSERT INTO ravine_deleted VALUES ($1) ON CONFLICT (key) DO NOTHING", {key});
    });
  }

  absl::StatusOr<bool> Purge() override {
    std::optional<SessionKey> key;
    RAVINE_RETURN_IF_ERROR(readers_.With([&](Connection& sql) {
      return sql.Run("SELECT key FROM ravine_deleted ORDER BY key LIMIT 1", {}, [&](Row row) {
        key = As<int64_t>(row[0]);
        return true;
      });
    }));
    // Rows run from bytes to megabytes, so each session's number is found by timing.
    constexpr int64_t kFirstRows = 8;
    constexpr int64_t kMostRows = 4096;
    constexpr absl::Duration kMoment = absl::Milliseconds(10);  // that other writes wait
    if (!key) return false;
    const int64_t rows = purged_key_.exchange(*key) == *key ? purge_rows_.load() : kFirstRows;
    RAVINE_RETURN_IF_ERROR(Transact([&](Connection& sql) {
      const absl::Time started = absl::Now();
      absl::Status purged = PurgeRows(sql, *key, rows);
      purge_rows_ =
          std::clamp(absl::Now() - started < kMoment ? 2 * rows : rows / 2, kFirstRows, kMostRows);
      return purged;
    }));
    return true;
  }

  absl::StatusOr<std::string> ReadSpec(SessionKey key, int64_t revision) override {
    RAVINE_ASSIGN_OR_RETURN(std::vector<std::string> entries, ReadAll("specs", key, revision));
    if (entries.empty()) return absl::NotFoundError("the session has been deleted");
    return std::move(entries[0]);
  }

  absl::StatusOr<std::vector<bool>> Commit(std::span<const Change* const> changes) override {
    for (const Change* change : changes) RAVINE_RETURN_IF_ERROR(Settle(change->key));
    if (changes.size() != 1 || !IsLarge(*changes[0])) return CommitOn(writer_, changes);
    if (!shared_) return CommitInPieces(*changes[0]);
    const absl::MutexLock lock(&large_write_);
    return CommitOn(readers_, changes);  // PostgreSQL takes several writers at once
  }

  absl::Status ScanTrials(SessionKey key, const TrialQuery& query, TrialVisitor visit) override {
    RAVINE_RETURN_IF_ERROR(Settle(key));
    return readers_.With([&](Connection& sql) { return ScanTrialRows(sql, key, query, visit); });
  }

  // A long read gives up its connection now and then, to those who wait for one.
  absl::Status ReadTrials(SessionKey key, std::span<const int64_t> ids,
                          TrialVisitor visit) override {
    constexpr absl::Duration kTurn = absl::Milliseconds(20);
    for (bool paused = true; std::exchange(paused, false);) {
      RAVINE_RETURN_IF_ERROR(Settle(key));
      RAVINE_RETURN_IF_ERROR(readers_.With([&](Connection& sql) {
        const absl::Time until = absl::Now() + kTurn;
        return ReadTrialRows(sql, key, ids, [&](const TrialRow& row) {
          ids = ids.subspan(std::ranges::find(ids, row.id) - ids.begin() + 1);
          return visit(row) && !(paused = absl::Now() > until);
        });
      }));
    }
    return absl::OkStatus();
  }

  absl::StatusOr<SearchLog> ReadSearch(SessionKey key, std::optional<int64_t> after) override {
    SearchLog log;
    RAVINE_RETURN_IF_ERROR(Settle(key));
    RAVINE_ASSIGN_OR_RETURN(log.journal, ReadAll("journal", key, after.value_or(0) + 1));
    if (after) return log;
    RAVINE_RETURN_IF_ERROR(readers_.With([&](Connection& sql) {
      return ReadEntries(sql, "snapshots", key, 0,
                         [&](Blob part) { absl::StrAppend(&log.snapshot, part); });
    }));
    return log;
  }

  absl::StatusOr<std::vector<std::string>> ReadMarks(SessionKey key) override {
    return ReadAll("marks", key, 0);
  }

  // On the writer's connection, so that it fails while a write hangs.
  absl::StatusOr<absl::Time> Probe() override {
    readers_.Trim();
    lockers_.Trim();
    if (write_failed_) {  // only a write can tell whether a full disk has room again
      RAVINE_RETURN_IF_ERROR(Transact([](Connection& sql) {
        RAVINE_RETURN_IF_ERROR(sql.Run("UPDATE ravine_format SET version = -version"));
        return sql.Run("UPDATE ravine_format SET version = -version");
      }));
    }
    absl::Time now;
    RAVINE_RETURN_IF_ERROR(writer_.With([&](Connection& sql) {
      now = absl::Now();
      if (!shared_) return absl::OkStatus();
      return sql.Run(absl::StrCat("SELECT ", kPostgresMicros), {}, [&](Row row) {
        now = absl::FromUnixMicros(As<int64_t>(row[0]));
        return true;
      });
    }));
    return now;
  }

  bool shared() const override { return shared_; }

  absl::StatusOr<std::unique_ptr<Lock>> LockSession(SessionKey key) override {
    RAVINE_ASSIGN_OR_RETURN(std::unique_ptr<Connection> connection, lockers_.Take());
    auto lock = std::make_unique<AdvisoryLock>(lockers_, std::move(connection));
    RAVINE_RETURN_IF_ERROR(lock->Acquire(key));
    return lock;
  }

  void Listen(Listener listener) override { notices_.Listen(std::move(listener)); }

 private:
  using Work = absl::FunctionRef<absl::Status(Connection&)>;

  absl::Status Transact(Work work) { return Transact(writer_, work); }
  absl::Status Transact(Pool& pool, Work work) {
    absl::Status status = pool.With([&](Connection& sql) {
      RAVINE_RETURN_IF_ERROR(sql.Run(shared_ ? kPostgresBegin : "BEGIN IMMEDIATE"));
      RAVINE_RETURN_IF_ERROR(work(sql));
      return sql.Run("COMMIT");
    });
    write_failed_ = absl::IsUnavailable(status);
    return status;
  }

  absl::StatusOr<std::vector<bool>> CommitOn(Pool& pool, std::span<const Change* const> changes) {
    std::vector<bool> accepted;
    RAVINE_RETURN_IF_ERROR(Transact(pool, [&](Connection& sql) -> absl::Status {
      for (const Change* change : changes) {
        RAVINE_ASSIGN_OR_RETURN(const std::optional<std::string> name,
                                Write(sql, *change, /*staged=*/false));
        if (name && shared_) RAVINE_RETURN_IF_ERROR(notices_.Announce(sql, *name));
        accepted.push_back(name.has_value());
      }
      return absl::OkStatus();
    }));
    return accepted;
  }

  // See staging.h.
  absl::StatusOr<std::vector<bool>> CommitInPieces(const Change& change) {
    RAVINE_RETURN_IF_ERROR(DropStaged(change.key));
    if (absl::Status staged = Stage([this](Work work) { return Transact(work); }, change);
        !staged.ok()) {
      DropStaged(change.key).IgnoreError();  // the disk may be full of them
      return staged;
    }
    std::optional<std::string> name;
    RAVINE_RETURN_IF_ERROR(Transact([&](Connection& sql) {
      SetUnsettled(change.key, true);
      RAVINE_ASSIGN_OR_RETURN(name, Write(sql, change, /*staged=*/true));
      return absl::OkStatus();
    }));
    RAVINE_RETURN_IF_ERROR(Settle(change.key));
    return std::vector{name.has_value()};
  }

  // For a session that is settled, so that nothing staged has a seal.
  absl::Status DropStaged(SessionKey key) {
    for (bool more = true; more;) {
      RAVINE_RETURN_IF_ERROR(Transact([&](Connection& sql) {
        RAVINE_ASSIGN_OR_RETURN(more, SettlePiece(sql, key));
        return absl::OkStatus();
      }));
    }
    return absl::OkStatus();
  }

  // Whoever needs the session's rows helps with this, so it also ends after a write that failed.
  absl::Status Settle(SessionKey key) {
    while (Unsettled(key)) {
      RAVINE_RETURN_IF_ERROR(Transact([&](Connection& sql) {
        if (!Unsettled(key)) return absl::OkStatus();  // the next change may be staging by now
        RAVINE_ASSIGN_OR_RETURN(const bool more, SettlePiece(sql, key));
        SetUnsettled(key, more);
        return absl::OkStatus();
      }));
    }
    return absl::OkStatus();
  }

  bool Unsettled(SessionKey key) {
    const absl::MutexLock lock(&mutex_);
    return unsettled_.contains(key);
  }

  void SetUnsettled(SessionKey key, bool unsettled) {
    const absl::MutexLock lock(&mutex_);
    unsettled ? void(unsettled_.insert(key)) : void(unsettled_.erase(key));
  }

  absl::StatusOr<std::vector<SessionRow>> SelectSessions(const char* condition,
                                                         std::initializer_list<Cell> parameters) {
    std::vector<SessionRow> rows;
    RAVINE_RETURN_IF_ERROR(readers_.With([&](Connection& sql) {
      return sql.Run(
          absl::StrCat("SELECT key, name, version, summary FROM ravine_sessions WHERE ", condition),
          parameters, [&](Row row) {
            rows.push_back(ToSession(row));
            return true;
          });
    }));
    return rows;
  }

  absl::StatusOr<std::vector<std::string>> ReadAll(const char* table, SessionKey key,
                                                   int64_t first) {
    std::vector<std::string> entries;
    RAVINE_RETURN_IF_ERROR(readers_.With([&](Connection& sql) {
      return ReadEntries(sql, table, key, first, [&](Blob entry) { entries.emplace_back(entry); });
    }));
    return entries;
  }

  const bool shared_;
  // Apart, so that neither a commit nor a wait for a lock can starve the others.
  Pool writer_;
  Pool readers_;
  Pool lockers_;
  Notices notices_;
  absl::Mutex large_write_;  // on PostgreSQL, so that they take only one of the readers
  absl::Mutex mutex_;
  // Sessions whose staged rows may have been sealed. It changes only inside a write transaction.
  absl::flat_hash_set<SessionKey> unsettled_ ABSL_GUARDED_BY(mutex_);
  std::atomic<bool> write_failed_ = false;
  std::atomic<SessionKey> purged_key_ = 0;
  std::atomic<int64_t> purge_rows_ = 0;
};

}  // namespace

absl::StatusOr<std::unique_ptr<Store>> MakeSqlStore(const Database& database) {
  auto store = std::make_unique<SqlStore>(database);
  if (store->shared()) RAVINE_RETURN_IF_ERROR(store->Connect());
  return store;
}

}  // namespace ravine::storage

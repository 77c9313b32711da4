// The schema, its versions, and copying a whole store.

#include <array>
#include <filesystem>

#include "absl/strings/match.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "ravine/common/status.h"
#include "ravine/storage/sql_store.h"
#include "ravine/storage/staging.h"

namespace ravine::storage {
namespace {

// Entry n takes a store from format n to n + 1. Never change one that has been released: add
// another, and a sample of the new format under tests/end_to_end/formats.
constexpr std::array kMigrations = {
    R"(
  CREATE TABLE ravine_format (version {int} NOT NULL);
  INSERT INTO ravine_format VALUES (0);
  CREATE TABLE ravine_sessions (
    key {serial}, name {blob} NOT NULL UNIQUE, version {int} NOT NULL, summary {blob} NOT NULL);
  CREATE TABLE ravine_trials (
    key {int} PRIMARY KEY, session {int} NOT NULL, state {int} NOT NULL, score DOUBLE PRECISION,
    request {int} NOT NULL, record {blob} NOT NULL);
  CREATE INDEX ravine_trials_by_state ON ravine_trials (state{then_key}) WHERE state <> 3;
  CREATE INDEX ravine_trials_by_score ON ravine_trials (session, score{then_key}) WHERE score IS NOT NULL;
  CREATE TABLE ravine_specs (key {int} PRIMARY KEY, entry {blob} NOT NULL);
  CREATE TABLE ravine_journal (key {int} PRIMARY KEY, entry {blob} NOT NULL);
  CREATE TABLE ravine_snapshots (key {int} PRIMARY KEY, entry {blob} NOT NULL);
  CREATE TABLE ravine_marks (key {int} PRIMARY KEY, entry {blob} NOT NULL)
)",
    // Also, snapshots carry versions and journals record overtaking.
    R"(
  CREATE TABLE ravine_deleted (key {int} PRIMARY KEY);
  ALTER TABLE ravine_trials ADD COLUMN members {int}
)",
    // The tables are the same. Specs may hold comparisons and expressions, and trials their source,
    // which an older release would silently pass over.
    "SELECT 1"};
constexpr int64_t kFormat = kMigrations.size();

std::string InDialect(absl::string_view sql, Dialect dialect) {
  if (dialect == Dialect::kSqlite) {  // its indexes end with the row's key anyway
    return absl::StrReplaceAll(sql, {{"{int}", "INTEGER"},
                                     {"{blob}", "BLOB"},
                                     {"{then_key}", ""},
                                     {"{serial}", "INTEGER PRIMARY KEY AUTOINCREMENT"}});
  }
  return absl::StrReplaceAll(sql, {{"{int}", "BIGINT"},
                                   {"{blob}", "BYTEA"},
                                   {"{then_key}", ", key"},
                                   {"{serial}", "BIGSERIAL PRIMARY KEY"}});
}

absl::StatusOr<int64_t> Number(Connection& sql, const std::string& query) {
  int64_t number = 0;
  RAVINE_RETURN_IF_ERROR(sql.Run(query, {}, [&](Row row) {
    number = As<int64_t>(row[0]);
    return true;
  }));
  return number;
}

// 0 for an empty database.
absl::StatusOr<int64_t> ReadFormat(Connection& sql, Dialect dialect) {
  const bool sqlite = dialect == Dialect::kSqlite;
  RAVINE_ASSIGN_OR_RETURN(
      const int64_t ours,
      Number(sql, sqlite ? "SELECT count(*) FROM sqlite_schema WHERE name = 'ravine_format'"
                         : "SELECT count(*) FROM pg_tables WHERE tablename = 'ravine_format' AND "
                           "schemaname = current_schema()"));
  if (ours == 0) {
    if (!sqlite) return 0;
    RAVINE_ASSIGN_OR_RETURN(const int64_t others,
                            Number(sql, "SELECT count(*) FROM sqlite_schema"));
    if (others > 0)
      return absl::FailedPreconditionError("this SQLite file belongs to another program");
    return 0;
  }
  RAVINE_ASSIGN_OR_RETURN(const int64_t format, Number(sql, "SELECT version FROM ravine_format"));
  if (format >= 1 && format <= kFormat) return format;
  return absl::FailedPreconditionError(absl::StrCat(
      "it has format ", format, ", and this release reads 1 to ", kFormat, "; use a newer Ravine"));
}

absl::Status Migrate(Connection& sql, Dialect dialect, int64_t wanted) {
  if (dialect == Dialect::kSqlite) {
    // Look first: switching to WAL would change a file that is not ours to change.
    RAVINE_RETURN_IF_ERROR(ReadFormat(sql, dialect).status());
    RAVINE_RETURN_IF_ERROR(sql.Run("PRAGMA journal_mode = WAL"));
  }
  RAVINE_RETURN_IF_ERROR(sql.Run("BEGIN"));
  if (dialect == Dialect::kPostgres) {  // replicas may start together
    RAVINE_RETURN_IF_ERROR(sql.Run("SELECT pg_advisory_xact_lock(5936155839000000001)"));
  }
  RAVINE_ASSIGN_OR_RETURN(int64_t format, ReadFormat(sql, dialect));
  for (; format < wanted; ++format) {
    for (const absl::string_view statement : absl::StrSplit(kMigrations[format], ';')) {
      RAVINE_RETURN_IF_ERROR(sql.Run(InDialect(statement, dialect)));
    }
    RAVINE_RETURN_IF_ERROR(sql.Run("UPDATE ravine_format SET version = $1", {format + 1}));
  }
  if (dialect == Dialect::kSqlite) RAVINE_RETURN_IF_ERROR(SettleAll(sql));  // what a crash left
  return sql.Run("COMMIT");
}

struct Opened {
  Database database;  // first, since it must outlive the connection
  std::unique_ptr<Connection> connection;
};

// No message repeats the location here, since it may hold a password.
absl::Status CheckLocation(const std::string& location) {
  std::error_code ignored;
  if (IsPostgresUrl(location)) return absl::OkStatus();
  if (absl::StrContains(location, "://") ||
      (LooksLikePostgresKeywords(location) && !std::filesystem::exists(location, ignored))) {
    return Invalid(
        "a store is a file's path, or a URL such as postgresql://user@host/database; a password "
        "can go in PGPASSWORD");
  }
  return absl::OkStatus();
}

// With a `format`, the store is opened for writing and brought up to that.
absl::StatusOr<Opened> Open(const std::string& location, std::optional<int64_t> format,
                            bool durable) {
  const auto open = [&]() -> absl::StatusOr<Opened> {
    Opened opened;
    RAVINE_ASSIGN_OR_RETURN(opened.database,
                            IsPostgresUrl(location)
                                ? OpenPostgres(location)
                                : OpenSqlite(location, format.has_value(), durable));
    RAVINE_ASSIGN_OR_RETURN(opened.connection, opened.database.connect());
    if (format)
      RAVINE_RETURN_IF_ERROR(Migrate(*opened.connection, opened.database.dialect, *format));
    return opened;
  };
  RAVINE_RETURN_IF_ERROR(CheckLocation(location));
  absl::StatusOr<Opened> opened = open();
  // A URL is not repeated, since it may hold a password.
  if (!opened.ok())
    return Within(IsPostgresUrl(location) ? "the store" : location, opened.status());
  return opened;
}

// Each side of a copy may wait long for the other.
absl::Status BeginCopy(const Opened& opened) {
  Connection& sql = *opened.connection;
  if (opened.database.dialect == Dialect::kSqlite) return sql.Run("BEGIN");
  RAVINE_RETURN_IF_ERROR(sql.Run("BEGIN ISOLATION LEVEL REPEATABLE READ"));
  return sql.Run("SET LOCAL idle_in_transaction_session_timeout = 0");
}

absl::Status CopyTable(const char* table, const std::string& condition, Connection& from,
                       Connection& to) {
  absl::Status written;
  std::string insert;
  RAVINE_RETURN_IF_ERROR(from.Run(
      absl::StrCat("SELECT * FROM ravine_", table, condition, " ORDER BY key"), {}, [&](Row row) {
        if (insert.empty()) {
          insert = absl::StrCat("INSERT INTO ravine_", table, " VALUES ($1");
          for (size_t i = 2; i <= row.size(); ++i) absl::StrAppend(&insert, ", $", i);
          insert += ')';
        }
        written = to.Query(insert, row, [](Row) { return true; });
        return written.ok();
      }));
  return written;
}

}  // namespace

bool IsPostgresUrl(const std::string& location) {
  return location.starts_with("postgresql://") || location.starts_with("postgres://");
}

absl::StatusOr<std::unique_ptr<Store>> OpenStore(const std::string& location,
                                                 const StoreOptions& options) {
  RAVINE_ASSIGN_OR_RETURN(Opened opened, Open(location, kFormat, options.durable));
  opened.connection.reset();  // a pooler may have none to spare
  return MakeSqlStore(opened.database);
}

absl::StatusOr<int64_t> CopyStore(const std::string& from, const std::string& to) {
  RAVINE_ASSIGN_OR_RETURN(const Opened source, Open(from, std::nullopt, /*durable=*/true));
  RAVINE_RETURN_IF_ERROR(BeginCopy(source));
  RAVINE_ASSIGN_OR_RETURN(const int64_t format,
                          ReadFormat(*source.connection, source.database.dialect));
  if (format == 0) return absl::FailedPreconditionError("the source is empty; serve it once first");

  // In the source's format, so that the release that wrote it can read a backup.
  RAVINE_ASSIGN_OR_RETURN(const Opened target, Open(to, format, /*durable=*/true));
  Connection& sql = *target.connection;
  const std::string count = "SELECT count(*) FROM ravine_sessions";
  RAVINE_RETURN_IF_ERROR(BeginCopy(target));
  RAVINE_ASSIGN_OR_RETURN(const int64_t present, Number(sql, count));
  RAVINE_ASSIGN_OR_RETURN(const int64_t rows, Number(sql, "SELECT count(*) FROM ravine_specs"));
  if (present + rows > 0)
    return absl::FailedPreconditionError("the target holds sessions already; name a new store");
  RAVINE_RETURN_IF_ERROR(CopyTable("sessions", "", *source.connection, sql));
  const std::string not_deleted =
      absl::StrCat(" WHERE abs(key >> ", kNumberBits, ") IN (SELECT key FROM ravine_sessions)");
  for (const char* table : kSessionTables)
    RAVINE_RETURN_IF_ERROR(CopyTable(table, not_deleted, *source.connection, sql));
  RAVINE_RETURN_IF_ERROR(SettleAll(sql));  // the source may be in the middle of a large change
  if (target.database.dialect == Dialect::kPostgres) {
    RAVINE_RETURN_IF_ERROR(
        sql.Run("SELECT setval('ravine_sessions_key_seq', max(key)) FROM ravine_sessions"));
  }
  RAVINE_RETURN_IF_ERROR(sql.Run("COMMIT"));
  return Number(sql, count);
}

}  // namespace ravine::storage

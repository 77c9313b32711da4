#include <fcntl.h>
#include <sqlite3.h>
#include <sys/file.h>

#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/container/flat_hash_map.h"
#include "absl/strings/str_replace.h"
#include "ravine/common/files.h"
#include "ravine/common/status.h"
#include "ravine/storage/connection.h"

namespace ravine::storage {
namespace {

class SqliteConnection final : public Connection {
 public:
  ~SqliteConnection() override {
    for (const auto& [sql, statement] : statements_) sqlite3_finalize(statement);
    sqlite3_close(database_);
  }

  absl::Status Open(const std::string& path, bool durable) {
    if (sqlite3_open_v2(path.c_str(), &database_, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX,
                        nullptr) != SQLITE_OK) {
      return Error();
    }
    sqlite3_busy_timeout(database_, 10'000);
    // FULL syncs the log at every commit; the usual NORMAL can lose the last ones in a power cut.
    RAVINE_RETURN_IF_ERROR(Run(durable ? "PRAGMA synchronous = FULL" : "PRAGMA synchronous = OFF"));
    RAVINE_RETURN_IF_ERROR(
        Run("PRAGMA secure_delete = OFF"));  // Debian's default doubles the writes
    RAVINE_RETURN_IF_ERROR(Run("PRAGMA journal_size_limit = 16777216"));
    // A statement that writes many rows journals the pages that it changes, or else in a file.
    RAVINE_RETURN_IF_ERROR(Run("PRAGMA temp_store = MEMORY"));
    return Run("PRAGMA cache_size = -8192");
  }

  absl::Status Query(const std::string& sql, Row parameters, RowVisitor visit) override {
    sqlite3_stmt*& statement = statements_[sql];
    // SQLite would take $2 for a name, and number names as they first appear.
    if (statement == nullptr &&
        sqlite3_prepare_v3(database_, absl::StrReplaceAll(sql, {{"$", "?"}}).c_str(), -1,
                           SQLITE_PREPARE_PERSISTENT, &statement, nullptr) != SQLITE_OK) {
      return Error();
    }
    const absl::Cleanup reset = [statement] { sqlite3_reset(statement); };
    for (int i = 1; i <= sqlite3_bind_parameter_count(statement); ++i) {
      if (Bind(statement, i, parameters[i - 1]) != SQLITE_OK) return Error();
    }
    row_.resize(sqlite3_column_count(statement));
    while (true) {
      const int code = sqlite3_step(statement);
      if (code != SQLITE_ROW) return code == SQLITE_DONE ? absl::OkStatus() : Error();
      for (int i = 0; i < row_.size(); ++i) row_[i] = Column(statement, i);
      if (!visit(row_)) return absl::OkStatus();
    }
  }

 private:
  static int Bind(sqlite3_stmt* statement, int index, const Cell& cell) {
    if (const auto* whole = std::get_if<int64_t>(&cell))
      return sqlite3_bind_int64(statement, index, *whole);
    if (const auto* real = std::get_if<double>(&cell))
      return sqlite3_bind_double(statement, index, *real);
    if (const auto* blob = std::get_if<absl::string_view>(&cell)) {
      // A null pointer would bind NULL.
      return sqlite3_bind_blob64(statement, index, blob->empty() ? "" : blob->data(), blob->size(),
                                 SQLITE_STATIC);
    }
    return sqlite3_bind_null(statement, index);
  }

  static Cell Column(sqlite3_stmt* statement, int index) {
    switch (sqlite3_column_type(statement, index)) {
      case SQLITE_NULL:
        return {};
      case SQLITE_INTEGER:
        return static_cast<int64_t>(sqlite3_column_int64(statement, index));
      case SQLITE_FLOAT:
        return sqlite3_column_double(statement, index);
      default:
        const auto* bytes = static_cast<const char*>(sqlite3_column_blob(statement, index));
        return absl::string_view(bytes, sqlite3_column_bytes(statement, index));
    }
  }

  absl::Status Error() const {
    const char* message = sqlite3_errmsg(database_);
    switch (sqlite3_errcode(database_)) {
      case SQLITE_CORRUPT:
        return absl::DataLossError(
            absl::StrCat("the store is damaged or cut short (", message,
                         "); restore a backup, or save what is readable with sqlite3's .recover"));
      case SQLITE_NOTADB:
        return absl::FailedPreconditionError("this file is not a Ravine store");
      case SQLITE_FULL:
      case SQLITE_IOERR:
        return absl::UnavailableError(
            absl::StrCat("the store cannot be written (", message,
                         "); is the disk full? Nothing that was acknowledged is lost"));
      case SQLITE_BUSY:
      case SQLITE_NOMEM:
      case SQLITE_CANTOPEN:
        return absl::UnavailableError(absl::StrCat("the store is unavailable: ", message));
      default:
        return absl::InternalError(absl::StrCat("SQLite: ", message));
    }
  }

  sqlite3* database_ = nullptr;
  absl::flat_hash_map<std::string, sqlite3_stmt*> statements_;
  std::vector<Cell> row_;
};

// Keeps other servers out. The kernel drops the lock when its process dies, so none is ever stale.
// It covers one byte, far from those that SQLite locks: NFS turns an flock into a lock of the whole
// file, which would keep SQLite out too.
absl::Status LockAgainstServers(const Descriptor& file) {
  struct flock first_byte{.l_type = F_WRLCK, .l_whence = SEEK_SET, .l_start = 0, .l_len = 1};
  // Servers of format 1 hold an flock, so one is taken for a moment.
  if (flock(file.number(), LOCK_SH | LOCK_NB) == 0 && flock(file.number(), LOCK_UN) == 0 &&
      fcntl(file.number(), F_OFD_SETLK, &first_byte) == 0) {
    return absl::OkStatus();
  }
  if (errno == EWOULDBLOCK || errno == EACCES)
    return absl::AlreadyExistsError("another ravine-server is using it");
  return SystemError(
      "its file system gives no locks, so put the store on a local disk or use PostgreSQL");
}

}  // namespace

absl::StatusOr<Database> OpenSqlite(const std::string& path, bool exclusive, bool durable) {
  // The descriptor must outlive the connections: closing it would release SQLite's own locks.
  auto file = std::make_shared<Descriptor>(
      open(path.c_str(), O_CLOEXEC | (exclusive ? O_RDWR | O_CREAT : O_RDONLY), 0644));
  if (!file->is_open()) return SystemError("cannot open it");
  if (exclusive) RAVINE_RETURN_IF_ERROR(LockAgainstServers(*file));
  // Without "./", SQLite gives names such as ":memory:" a meaning of its own.
  const std::string plain = path.starts_with('/') ? path : "./" + path;
  return Database{Dialect::kSqlite,
                  [file, plain, durable]() -> absl::StatusOr<std::unique_ptr<Connection>> {
                    auto connection = std::make_unique<SqliteConnection>();
                    RAVINE_RETURN_IF_ERROR(connection->Open(plain, durable));
                    return connection;
                  }};
}

}  // namespace ravine::storage

#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <variant>

#include "absl/functional/function_ref.h"
#include "absl/status/statusor.h"
#include "absl/strings/string_view.h"
#include "absl/time/clock.h"

namespace ravine::storage {

// Null, an integer, a real or a blob.
using Cell = std::variant<std::monostate, int64_t, double, absl::string_view>;
using Row = std::span<const Cell>;

// A cell of another type, as a damaged file can hold, reads as zero or empty.
template <typename T>
T As(const Cell& cell) {
  const T* value = std::get_if<T>(&cell);
  return value != nullptr ? *value : T();
}

enum class Dialect { kSqlite, kPostgres };

// The little that the store needs of a database. Not thread-safe.
class Connection {
 public:
  using RowVisitor = absl::FunctionRef<bool(Row)>;

  virtual ~Connection() = default;

  // Runs one statement, whose parameters are $1, $2, ... and which is prepared once. `visit`
  // returns whether to go on; its row is valid during the call.
  virtual absl::Status Query(const std::string& sql, Row parameters, RowVisitor visit) = 0;

  absl::Status Run(
      const std::string& sql, std::initializer_list<Cell> parameters = {},
      RowVisitor visit = [](Row) { return true; }) {
    return Query(sql, Row(parameters.begin(), parameters.size()), visit);
  }

  // Like Run, but it need not wait for the answer: an error may come from the next Query instead.
  virtual absl::Status SendRow(const std::string& sql, Row parameters) {
    return Query(sql, parameters, [](Row) { return true; });
  }

  absl::Status Send(const std::string& sql, std::initializer_list<Cell> parameters) {
    return SendRow(sql, Row(parameters.begin(), parameters.size()));
  }

  // After LISTEN: waits up to `longest` for notifications, and gives each one's payload.
  virtual absl::Status AwaitNotices(absl::Duration /*longest*/,
                                    absl::FunctionRef<void(absl::string_view)> /*take*/) {
    return absl::UnimplementedError("this database sends no notifications");
  }

  absl::Time opened() const { return opened_; }

 protected:
  absl::Time opened_ = absl::Now();
};

struct Database {
  Dialect dialect;
  std::function<absl::StatusOr<std::unique_ptr<Connection>>()> connect;
  bool pooled = false;  // behind a pooler such as PgBouncer, whose few connections others need too
};

// With `exclusive`, the file is created if need be, and stays locked against other servers for as
// long as the Database lives.
absl::StatusOr<Database> OpenSqlite(const std::string& path, bool exclusive, bool durable);
// Fails behind a pooler that does not keep each client on one connection.
absl::StatusOr<Database> OpenPostgres(const std::string& url);
// Whether `text` is libpq's other form of address, such as "host=db password=x".
bool LooksLikePostgresKeywords(const std::string& text);

}  // namespace ravine::storage

#include <endian.h>
#include <libpq-fe.h>

#include <array>
#include <bit>
#include <cstring>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "ravine/common/status.h"
#include "ravine/storage/connection.h"

namespace ravine::storage {
namespace {

constexpr Oid kBigint = 20;
constexpr Oid kDouble = 701;

using Result = std::unique_ptr<PGresult, decltype(&PQclear)>;

// Everything travels in binary, so every integer column and parameter must be a bigint.
class PostgresConnection final : public Connection {
 public:
  ~PostgresConnection() override { PQfinish(connection_); }

  absl::Status Open(const std::string& url) {
    // Settings in the URL override those before it. Keep-alives notice a peer that vanished.
    const std::array<const char*, 7> keys = {"connect_timeout",
                                             "fallback_application_name",
                                             "keepalives_idle",
                                             "keepalives_interval",
                                             "tcp_user_timeout",
                                             "dbname",
                                             nullptr};
    const std::array<const char*, 7> values = {"10",    "ravine-server", "10",   "5",
                                               "30000", url.c_str(),     nullptr};
    // libpq's complaint about a malformed URL would repeat its password.
    PQconninfoOption* parsed = PQconninfoParse(url.c_str(), nullptr);
    if (parsed == nullptr) return Invalid("the postgresql:// URL is malformed");
    PQconninfoFree(parsed);
    connection_ = PQconnectdbParams(keys.data(), values.data(), /*expand_dbname=*/1);
    if (PQstatus(connection_) != CONNECTION_OK) return Error(nullptr);
    PQsetNoticeProcessor(connection_, [](void* /*unused*/, const char* /*notice*/) {}, nullptr);
    // Only "off" can lose an acknowledged commit; stronger settings are the operator's choice.
    RAVINE_RETURN_IF_ERROR(
        Run("SELECT set_config('synchronous_commit', 'on', false) "
            "WHERE current_setting('synchronous_commit') = 'off'"));
    // So that the locks of a replica that vanished are released.
    return Run(
        "SELECT set_config('tcp_keepalives_idle', '10', false), "
        "set_config('tcp_keepalives_interval', '5', false), "
        "set_config('tcp_keepalives_count', '3', false)");
  }

  absl::Status Query(const std::string& sql, Row parameters, RowVisitor visit) override {
    RAVINE_ASSIGN_OR_RETURN(const Statement statement, Prepare(sql));
    std::vector<uint64_t> numbers(statement.parameters);
    std::vector<const char*> values(statement.parameters);
    std::vector<int> lengths(statement.parameters, sizeof(uint64_t));
    const std::vector<int> binary(statement.parameters, 1);
    for (int i = 0; i < statement.parameters; ++i) {
      const Cell& cell = parameters[i];
      if (const auto* blob = std::get_if<absl::string_view>(&cell)) {
        values[i] = blob->empty() ? "" : blob->data();
        lengths[i] = static_cast<int>(blob->size());
      } else if (!std::holds_alternative<std::monostate>(cell)) {
        numbers[i] =
            htobe64(std::holds_alternative<double>(cell) ? std::bit_cast<uint64_t>(As<double>(cell))
                                                         : As<int64_t>(cell));
        values[i] = reinterpret_cast<const char*>(&numbers[i]);
      }
    }
    if (PQsendQueryPrepared(connection_, statement.name.c_str(), statement.parameters,
                            values.data(), lengths.data(), binary.data(),
                            /*resultFormat=*/1) == 0) {
      return Error(nullptr);
    }
    PQsetSingleRowMode(connection_);  // or libpq would hold every row at once
    return Receive(visit);
  }

 private:
  struct Statement {
    std::string name;
    int parameters = 0;
  };

  absl::StatusOr<Statement> Prepare(const std::string& sql) {
    if (const auto known = statements_.find(sql); known != statements_.end()) return known->second;
    Statement statement{absl::StrCat("s", statements_.size())};
    while (absl::StrContains(sql, absl::StrCat("$", statement.parameters + 1)))
      ++statement.parameters;
    const Result result(PQprepare(connection_, statement.name.c_str(), sql.c_str(), 0, nullptr),
                        PQclear);
    if (PQresultStatus(result.get()) != PGRES_COMMAND_OK) return Error(result.get());
    return statements_[sql] = statement;
  }

  absl::Status Receive(RowVisitor visit) {
    absl::Status status;
    bool wanted = true;
    std::vector<Cell> row;
    while (const Result result{PQgetResult(connection_), PQclear}) {
      const ExecStatusType kind = PQresultStatus(result.get());
      if (kind == PGRES_FATAL_ERROR) status.Update(Error(result.get()));
      if (kind != PGRES_SINGLE_TUPLE || !wanted) continue;
      row.resize(PQnfields(result.get()));
      for (int i = 0; i < row.size(); ++i) row[i] = Column(result.get(), i);
      wanted = visit(row);
    }
    return status;
  }

  static Cell Column(const PGresult* result, int index) {
    if (PQgetisnull(result, 0, index) != 0) return {};
    const char* bytes = PQgetvalue(result, 0, index);
    const Oid type = PQftype(result, index);
    if (type != kBigint && type != kDouble)
      return absl::string_view(bytes, PQgetlength(result, 0, index));
    uint64_t number = 0;
    std::memcpy(&number, bytes, sizeof number);
    number = be64toh(number);
    return type == kDouble ? Cell(std::bit_cast<double>(number))
                           : Cell(static_cast<int64_t>(number));
  }

  absl::Status Error(const PGresult* result) const {
    const char* state = result == nullptr ? nullptr : PQresultErrorField(result, PG_DIAG_SQLSTATE);
    const std::string message =
        absl::StrCat("PostgreSQL: ", absl::StripAsciiWhitespace(PQerrorMessage(connection_)));
    const absl::string_view kind = state == nullptr ? "08" : absl::string_view(state, 2);
    if (kind == "XX") return absl::DataLossError(message);
    // Connection, standby, rollback, resources, shutdown and I/O: all can pass.
    for (const char* passing : {"08", "25", "40", "53", "57", "58"}) {
      if (kind == passing) return absl::UnavailableError(message);
    }
    return absl::InternalError(message);
  }

  PGconn* connection_ = nullptr;
  absl::flat_hash_map<std::string, Statement> statements_;
};

}  // namespace

Database OpenPostgres(const std::string& url) {
  return {Dialect::kPostgres, [url]() -> absl::StatusOr<std::unique_ptr<Connection>> {
            auto connection = std::make_unique<PostgresConnection>();
            RAVINE_RETURN_IF_ERROR(connection->Open(url));
            return connection;
          }};
}

}  // namespace ravine::storage

#include <endian.h>
#include <libpq-fe.h>
#include <poll.h>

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

// A server that stalls inside a transaction, as a paused container does, loses it after 5 seconds,
// and its locks with it. So waiting for a lock is worth twice that, and silence for longer still
// means that PostgreSQL itself has stalled. The rest lets PostgreSQL notice a server that vanished.
// Only "off" can lose an acknowledged commit; stronger settings are the operator's choice.
constexpr absl::Duration kSilence = absl::Seconds(20);
constexpr const char* kSettings = R"(
  SELECT set_config(name, wanted, false) FROM pg_settings JOIN (VALUES
    ('idle_in_transaction_session_timeout', '5s'), ('lock_timeout', '10s'),
    ('tcp_keepalives_idle', '10'), ('tcp_keepalives_interval', '5'), ('tcp_keepalives_count', '3'),
    ('tcp_user_timeout', '30s'), ('synchronous_commit', 'on')) AS ours (name, wanted) USING (name)
  WHERE name <> 'synchronous_commit' OR setting = 'off')";

absl::Status PoolerError() {
  return absl::FailedPreconditionError(
      "PostgreSQL is behind a pooler that shares connections, such as PgBouncer in transaction or "
      "statement mode; connect directly, or through a pool in session mode");
}

// Everything travels in binary, so every integer column and parameter must be a bigint. It runs in
// pipeline mode and never blocks inside libpq, so that every wait has a bound.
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
    if (PQsetnonblocking(connection_, 1) != 0 || PQenterPipelineMode(connection_) != 1)
      return Error(nullptr);
    return absl::OkStatus();
  }

  // A pooler answers the login itself, and gives the first statement a connection once it has one.
  absl::Status Configure() {
    RAVINE_RETURN_IF_ERROR(RunOnce(kSettings).status());
    opened_ = absl::Now();
    return absl::OkStatus();
  }

  // The process that the login named. A pooler makes up a number.
  int named_process() const { return PQbackendPID(connection_); }

  // Leaves no prepared statement behind. Gives the first cell as text.
  absl::StatusOr<std::string> RunOnce(const char* sql) {
    std::string text;
    RAVINE_RETURN_IF_ERROR(Sync(PQsendQueryParams(connection_, sql, 0, nullptr, nullptr, nullptr,
                                                  nullptr, /*resultFormat=*/1)));
    RAVINE_RETURN_IF_ERROR(Receive([&](Row row) {
      text = std::string(As<absl::string_view>(row[0]));
      return false;
    }));
    return text;
  }

  absl::Status Query(const std::string& sql, Row parameters, RowVisitor visit) override {
    RAVINE_RETURN_IF_ERROR(Start(sql, parameters));
    return Receive(visit);
  }

  absl::Status SendRow(const std::string& sql, Row parameters) override {
    return Start(sql, parameters);
  }

  absl::Status AwaitNotices(absl::Duration longest,
                            absl::FunctionRef<void(absl::string_view)> take) override {
    using Notice = std::unique_ptr<PGnotify, decltype(&PQfreemem)>;
    Notice notice(PQnotifies(connection_), PQfreemem);
    if (notice == nullptr && Poll(POLLIN, longest)) {
      if (PQconsumeInput(connection_) == 0) return Error(nullptr);
      notice.reset(PQnotifies(connection_));
    }
    for (; notice != nullptr; notice.reset(PQnotifies(connection_))) take(notice->extra);
    return absl::OkStatus();
  }

 private:
  struct Statement {
    std::string name;
    int parameters = 0;
  };

  absl::Status Start(const std::string& sql, Row parameters) {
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
    return Sync(PQsendQueryPrepared(connection_, statement.name.c_str(), statement.parameters,
                                    values.data(), lengths.data(), binary.data(),
                                    /*resultFormat=*/1));
  }

  absl::StatusOr<Statement> Prepare(const std::string& sql) {
    if (const auto known = statements_.find(sql); known != statements_.end()) return known->second;
    Statement statement{absl::StrCat("s", statements_.size())};
    while (absl::StrContains(sql, absl::StrCat("$", statement.parameters + 1)))
      ++statement.parameters;
    RAVINE_RETURN_IF_ERROR(
        Sync(PQsendPrepare(connection_, statement.name.c_str(), sql.c_str(), 0, nullptr)));
    return statements_[sql] = statement;
  }

  // Sends what one of libpq's PQsend functions has queued, if that call worked.
  absl::Status Sync(int queued) {
    if (queued == 0 || PQpipelineSync(connection_) == 0) return Error(nullptr);
    ++unanswered_;
    while (const int left = PQflush(connection_)) {
      if (left < 0) return Error(nullptr);
      RAVINE_RETURN_IF_ERROR(Await(POLLIN | POLLOUT));
    }
    return absl::OkStatus();
  }

  // Reads the answers to all that was sent. The rows of the last go to `visit`.
  absl::Status Receive(RowVisitor visit) {
    for (; unanswered_ > 1; --unanswered_)
      RAVINE_RETURN_IF_ERROR(ReceiveOne([](Row) { return false; }));
    unanswered_ = 0;
    PQsetSingleRowMode(connection_);  // or libpq would hold every row at once
    return ReceiveOne(visit);
  }

  absl::Status ReceiveOne(RowVisitor visit) {
    bool wanted = true;
    std::vector<Cell> row;
    while (PQstatus(connection_) == CONNECTION_OK) {
      while (PQisBusy(connection_) != 0) RAVINE_RETURN_IF_ERROR(Await(POLLIN));
      const Result result(PQgetResult(connection_), PQclear);
      if (result == nullptr) continue;  // the statement's end, before the mark of its sync
      if (PQresultStatus(result.get()) == PGRES_PIPELINE_SYNC) {
        answered_ = true;
        return absl::OkStatus();
      }
      if (PQresultStatus(result.get()) == PGRES_FATAL_ERROR) return Error(result.get());
      row.resize(PQnfields(result.get()));
      for (int index = 0; index < PQntuples(result.get()) && wanted; ++index) {
        for (int i = 0; i < row.size(); ++i) row[i] = Column(result.get(), index, i);
        wanted = visit(row);
      }
    }
    return Error(nullptr);
  }

  bool Poll(int16_t events, absl::Duration longest) const {
    pollfd socket{PQsocket(connection_), events};
    return socket.fd < 0 ||
           poll(&socket, 1, static_cast<int>(absl::ToInt64Milliseconds(longest))) != 0;
  }

  // In slices, since poll cannot see what TLS has read ahead.
  absl::Status Await(int16_t events) {
    constexpr absl::Duration kSlice = absl::Milliseconds(50);
    silence_ = Poll(events, kSlice) ? absl::ZeroDuration() : silence_ + kSlice;
    if (silence_ >= kSilence) {
      return absl::UnavailableError(
          absl::StrCat("PostgreSQL has not answered for ", absl::FormatDuration(kSilence),
                       answered_ ? "" : "; if it is behind a pooler, the pool may be too small"));
    }
    return PQconsumeInput(connection_) != 0 ? absl::OkStatus() : Error(nullptr);
  }

  static Cell Column(const PGresult* result, int row, int index) {
    if (PQgetisnull(result, row, index) != 0) return {};
    const char* bytes = PQgetvalue(result, row, index);
    const Oid type = PQftype(result, index);
    if (type != kBigint && type != kDouble)
      return absl::string_view(bytes, PQgetlength(result, row, index));
    uint64_t number = 0;
    std::memcpy(&number, bytes, sizeof number);
    number = be64toh(number);
    return type == kDouble ? Cell(std::bit_cast<double>(number))
                           : Cell(static_cast<int64_t>(number));
  }

  absl::Status Error(const PGresult* result) const {
    const char* state = result == nullptr ? nullptr : PQresultErrorField(result, PG_DIAG_SQLSTATE);
    const std::string message =
        absl::StrCat("PostgreSQL: ",
                     absl::StripAsciiWhitespace(result == nullptr ? PQerrorMessage(connection_)
                                                                  : PQresultErrorMessage(result)));
    const absl::string_view code = state == nullptr ? "08" : state;
    if (absl::StartsWith(code, "XX")) return absl::DataLossError(message);
    if (code == "42P05" || code == "26000") return PoolerError();  // a statement came, or went
    if (absl::StrContains(message, "statement pooling")) return PoolerError();  // PgBouncer's words
    // Connection, standby, rollback, resources, a lock's time-out, shutdown and I/O: all can pass.
    for (const char* passing : {"08", "25", "40", "53", "55P03", "57", "58"}) {
      if (absl::StartsWith(code, passing)) return absl::UnavailableError(message);
    }
    return absl::InternalError(message);
  }

  PGconn* connection_ = nullptr;
  absl::flat_hash_map<std::string, Statement> statements_;
  int unanswered_ = 0;
  bool answered_ = false;  // ever
  absl::Duration silence_;
};

// Returns whether there is a pooler, and fails if it shares connections between clients.
//
// In session mode, each client has one PostgreSQL process for good, and no other client sees it. A
// sharing pooler hands out either the process that came back last, which then goes to the second
// client, or the one that has waited longest, which changes the first client's. Other clients'
// traffic can hide that once by chance, so it is tried many times.
absl::StatusOr<bool> CheckForPooler(const std::string& url) {
  constexpr const char* kProcess = "SELECT pg_backend_pid()::text";
  constexpr int kRounds = 20;
  PostgresConnection first;
  RAVINE_RETURN_IF_ERROR(first.Open(url));
  RAVINE_ASSIGN_OR_RETURN(const std::string own, first.RunOnce(kProcess));
  if (own == absl::StrCat(first.named_process())) return false;
  PostgresConnection second;
  RAVINE_RETURN_IF_ERROR(second.Open(url));
  const auto expect = [&](PostgresConnection& client, bool same) {
    RAVINE_ASSIGN_OR_RETURN(const std::string process, client.RunOnce(kProcess));
    return (process == own) == same ? absl::OkStatus() : PoolerError();
  };
  for (int round = 0; round < kRounds; ++round) {
    RAVINE_RETURN_IF_ERROR(expect(first, /*same=*/true));
    RAVINE_RETURN_IF_ERROR(second.RunOnce("BEGIN").status());
    RAVINE_RETURN_IF_ERROR(expect(second, /*same=*/false));
    RAVINE_RETURN_IF_ERROR(expect(first, /*same=*/true));
    RAVINE_RETURN_IF_ERROR(second.RunOnce("ROLLBACK").status());
    RAVINE_RETURN_IF_ERROR(expect(first, /*same=*/true));
  }
  return true;
}

}  // namespace

absl::StatusOr<Database> OpenPostgres(const std::string& url) {
  RAVINE_ASSIGN_OR_RETURN(const bool pooled, CheckForPooler(url));
  const auto connect = [url]() -> absl::StatusOr<std::unique_ptr<Connection>> {
    auto connection = std::make_unique<PostgresConnection>();
    RAVINE_RETURN_IF_ERROR(connection->Open(url));
    RAVINE_RETURN_IF_ERROR(connection->Configure());
    return connection;
  };
  return Database{Dialect::kPostgres, connect, pooled};
}

bool LooksLikePostgresKeywords(const std::string& text) {
  PQconninfoOption* parsed = PQconninfoParse(text.c_str(), nullptr);
  const bool valid = parsed != nullptr && absl::StrContains(text, '=');
  PQconninfoFree(parsed);
  return valid || absl::StrContains(absl::AsciiStrToLower(text), "password=");
}

}  // namespace ravine::storage

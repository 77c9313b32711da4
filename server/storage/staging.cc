#include "ravine/storage/staging.h"

#include "ravine/common/status.h"
#include "ravine/storage/sql_store.h"
#include "ravine/storage/trial_rows.h"

namespace ravine::storage {
namespace {

// What one transaction writes: some tens of milliseconds' worth, for which other sessions wait.
constexpr size_t kPieceBytes = 2 << 20;
// A change up to this size is written at once, since staging writes everything twice.
constexpr size_t kLargeBytes = 16 << 20;
// A row costs about as much to write as this many bytes do.
constexpr size_t kRowBytes = 512;

struct StagedTable {
  const char* name;
  const char* content;     // the column that has a row's bulk
  const char* also_moved;  // beside the key
};
// The seal is a row of the journal, which comes last so that it is the last to go.
constexpr std::array kStagedTables = {
    StagedTable{"ravine_trials", "record", ", session = -session"},
    StagedTable{"ravine_snapshots", "entry", ""}, StagedTable{"ravine_journal", "entry", nullptr}};

// How many of the first trials make a piece. It does not end inside a batch.
size_t PieceLength(std::span<const TrialRow> trials) {
  size_t count = 0;
  for (size_t bytes = 0; count < trials.size() &&
                         (bytes < kPieceBytes || trials[count - 1].batch > trials[count - 1].id);)
    bytes += kRowBytes + trials[count++].record.size();
  return count;
}

// The key of the last row of the next piece to settle, if the table has any for the session.
absl::StatusOr<std::optional<int64_t>> PieceEnd(Connection& sql, const StagedTable& table,
                                                SessionKey key) {
  std::optional<int64_t> last;
  size_t bytes = 0;
  RAVINE_RETURN_IF_ERROR(sql.Run(
      absl::StrCat("SELECT key, CAST(length(", table.content, ") AS BIGINT) FROM ", table.name,
                   " WHERE key BETWEEN $1 AND $2 ORDER BY key LIMIT $3"),
      {RowKey(-key, 0), RowKey(-key, kLastNumber), int64_t{kPieceBytes / kRowBytes}}, [&](Row row) {
        last = As<int64_t>(row[0]);
        return (bytes += kRowBytes + As<int64_t>(row[1])) < kPieceBytes;
      }));
  return last;
}

// A session that has been deleted has no use for its rows, sealed or not.
absl::StatusOr<bool> Sealed(Connection& sql, SessionKey key) {
  bool sealed = false;
  RAVINE_RETURN_IF_ERROR(
      sql.Run("SELECT seal.key FROM ravine_journal AS seal, ravine_sessions AS owner WHERE "
              "seal.key = $1 AND owner.key = $2",
              {RowKey(-key, 0), key}, [&](Row) { return sealed = true; }));
  return sealed;
}

}  // namespace

bool IsLarge(const Change& change) {
  size_t bytes = change.snapshot ? change.snapshot->size() : 0;
  for (const TrialRow& trial : change.trials) bytes += kRowBytes + trial.record.size();
  return bytes > kLargeBytes;
}

absl::Status Stage(Transactor transact, const Change& change) {
  for (std::span<const TrialRow> trials = change.trials; !trials.empty();) {
    const std::span<const TrialRow> piece = trials.first(PieceLength(trials));
    RAVINE_RETURN_IF_ERROR(
        transact([&](Connection& sql) { return WriteTrialRows(sql, -change.key, piece); }));
    trials = trials.subspan(piece.size());
  }
  const absl::string_view snapshot = change.snapshot ? absl::string_view(*change.snapshot) : "";
  for (int64_t part = 0; part * kPieceBytes < snapshot.size(); ++part) {
    RAVINE_RETURN_IF_ERROR(transact([&](Connection& sql) {
      return sql.Run("INSERT INTO ravine_snapshots VALUES ($1, $2)",
                     {RowKey(-change.key, part), snapshot.substr(part * kPieceBytes, kPieceBytes)});
    }));
  }
  return absl::OkStatus();
}

absl::Status Seal(Connection& sql, SessionKey key) {
  return sql.Run("INSERT INTO ravine_journal VALUES ($1, $2)",
                 {RowKey(-key, 0), absl::string_view()});
}

absl::StatusOr<bool> SettlePiece(Connection& sql, SessionKey key) {
  RAVINE_ASSIGN_OR_RETURN(const bool sealed, Sealed(sql, key));
  const int64_t first = RowKey(-key, 0);
  const int64_t distance = RowKey(key, 0) - first;
  for (const StagedTable& table : kStagedTables) {
    RAVINE_ASSIGN_OR_RETURN(const std::optional<int64_t> last, PieceEnd(sql, table, key));
    if (!last) continue;
    constexpr const char* kPiece = " WHERE key BETWEEN $1 AND $2";
    if (!sealed || table.also_moved == nullptr) {
      RAVINE_RETURN_IF_ERROR(
          sql.Run(absl::StrCat("DELETE FROM ", table.name, kPiece), {first, *last}));
      return true;
    }
    RAVINE_RETURN_IF_ERROR(
        sql.Run(absl::StrCat("DELETE FROM ", table.name, " WHERE key IN (SELECT key + $3 FROM ",
                             table.name, kPiece, ")"),
                {first, *last, distance}));
    RAVINE_RETURN_IF_ERROR(sql.Run(
        absl::StrCat("UPDATE ", table.name, " SET key = key + $3", table.also_moved, kPiece),
        {first, *last, distance}));
    return true;
  }
  return false;
}

absl::Status SettleAll(Connection& sql) {
  for (const StagedTable& table : kStagedTables) {
    while (true) {
      int64_t lowest = 0;
      RAVINE_RETURN_IF_ERROR(
          sql.Run(absl::StrCat("SELECT min(key) FROM ", table.name), {}, [&](Row row) {
            lowest = As<int64_t>(row[0]);
            return true;
          }));
      if (lowest >= 0) break;
      RAVINE_RETURN_IF_ERROR(SettlePiece(sql, -(lowest >> kNumberBits)).status());
    }
  }
  return absl::OkStatus();
}

}  // namespace ravine::storage

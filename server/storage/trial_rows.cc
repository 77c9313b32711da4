#include "ravine/storage/trial_rows.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <forward_list>

#include "absl/strings/str_cat.h"
#include "ravine/common/status.h"
#include "ravine/storage/sql_store.h"

namespace ravine::storage {
namespace {

using Blob = absl::string_view;
using Length = uint32_t;  // before each record of a batch

constexpr Length kAsBefore = UINT32_MAX;   // without their points, a batch's records are alike
constexpr int64_t kMostMembers = 1 << 20;  // beyond any batch, so the row is damaged
constexpr size_t kColumns = 7;
constexpr const char* kSelect = "SELECT key, state, score, request, members";

std::string Pack(std::span<const TrialRow> batch) {
  std::string packed;
  for (size_t i = 0; i < batch.size(); ++i) {
    const bool same = i > 0 && batch[i].record == batch[i - 1].record;
    const auto length = same ? kAsBefore : static_cast<Length>(batch[i].record.size());
    packed.append(reinterpret_cast<const char*>(&length), sizeof length);
    if (!same) packed += batch[i].record;
  }
  return packed;
}

// Gives a row's trials by rising id. Those past any damage get no record, which their reader
// reports.
void Unpack(Row row, std::vector<TrialRow>& trials) {
  const int64_t last = As<int64_t>(row[0]) & kLastNumber;
  const int64_t members = std::clamp<int64_t>(As<int64_t>(row[4]), 0, std::min(last, kMostMembers));
  Blob packed = row.size() > 5 ? As<Blob>(row[5]) : "";
  Blob record = members == 0 ? packed : "";
  trials.resize(std::max<int64_t>(members, 1));
  int64_t id = last - std::ssize(trials);
  for (TrialRow& trial : trials) {
    if (members > 0) {
      Length length = 0;
      if (packed.size() >= sizeof length) std::memcpy(&length, packed.data(), sizeof length);
      packed.remove_prefix(std::min(sizeof length, packed.size()));
      if (length != kAsBefore) {
        record = packed.substr(0, length);
        packed.remove_prefix(record.size());
      }
    }
    trial.id = ++id;
    trial.state = static_cast<int>(As<int64_t>(row[1]));
    trial.score =
        std::holds_alternative<double>(row[2]) ? std::optional(As<double>(row[2])) : std::nullopt;
    trial.request = As<int64_t>(row[3]);
    trial.record.assign(record.data(), record.size());
    trial.batch = members > 0 ? last : 0;
  }
}

// $1 is the key to go on from, $2 the limit, and $3 and $4 as each form has them. The conditions
// that look redundant are what lets the partial indexes serve.
std::string ScanStatement(const TrialQuery& query) {
  const char* beyond = query.descending ? "<" : ">";
  const char* direction = query.descending ? " DESC" : "";
  std::string sql =
      absl::StrCat(kSelect, query.records ? ", record" : "", " FROM ravine_trials WHERE ");
  if (query.by_score) {
    return absl::StrCat(sql, "session = $3 AND score IS NOT NULL AND (score, key) ", beyond,
                        " ($4, $1) ORDER BY score", direction, ", key", direction, " LIMIT $2");
  }
  absl::StrAppend(&sql, "key ", beyond, " $1 AND $3 ", beyond, "= key");
  if (query.state) {
    absl::StrAppend(&sql, " AND state = $4",
                    query.state == Store::kCompleteState ? "" : " AND state <> 3");
  }
  return absl::StrCat(sql, " ORDER BY key", direction, " LIMIT $2");
}

// The first row from `id` on, which holds that trial if any does.
absl::Status ReadRowAt(Connection& sql, SessionKey key, int64_t id, std::vector<TrialRow>& trials) {
  static const std::string kStatement = absl::StrCat(
      kSelect, ", record FROM ravine_trials WHERE key BETWEEN $1 AND $2 ORDER BY key LIMIT 1");
  trials.clear();
  return sql.Run(kStatement, {RowKey(key, id), RowKey(key, kLastNumber)}, [&](Row row) {
    Unpack(row, trials);
    return true;
  });
}

std::string PutStatement(size_t rows) {
  std::string sql = "INSERT INTO ravine_trials VALUES ";
  for (size_t cell = 0; cell < rows * kColumns; ++cell)
    absl::StrAppend(&sql, cell == 0 ? "($" : cell % kColumns == 0 ? "), ($" : ", $", cell + 1);
  return sql +
         ") ON CONFLICT (key) DO UPDATE SET state = excluded.state, score = excluded.score, "
         "request = excluded.request, record = excluded.record, members = excluded.members";
}

// A batch's results go in a few statements. Each still gets a row, so that an index lists them by
// score.
absl::Status PutRows(Connection& sql, Row cells) {
  constexpr size_t kTogether = 25;  // it leaves none over of most population sizes
  static const std::string kPutOne = PutStatement(1);
  static const std::string kPutMany = PutStatement(kTogether);
  while (!cells.empty()) {
    const bool many = cells.size() >= kTogether * kColumns;
    const Row sent = cells.first(many ? kTogether * kColumns : kColumns);
    RAVINE_RETURN_IF_ERROR(sql.SendRow(many ? kPutMany : kPutOne, sent));
    cells = cells.subspan(sent.size());
  }
  return absl::OkStatus();
}

}  // namespace

absl::Status WriteTrialRows(Connection& sql, SessionKey key, std::span<const TrialRow> trials) {
  std::vector<Cell> cells;
  std::forward_list<std::string> packed;  // that cells point into
  while (!trials.empty()) {
    const int64_t members = trials[0].batch == 0 ? 1 : trials[0].batch - trials[0].id + 1;
    RAVINE_CHECK(members >= 1 && members <= trials.size());
    const TrialRow& last = trials[members - 1];
    if (last.shrunk) {  // SQLite merges emptied pages after a delete, but not after an update
      RAVINE_RETURN_IF_ERROR(
          sql.Send("DELETE FROM ravine_trials WHERE key = $1", {RowKey(key, last.id)}));
    }
    const Blob record =
        last.batch == 0 ? last.record : packed.emplace_front(Pack(trials.first(members)));
    cells.insert(cells.end(), {RowKey(key, last.id), key, int64_t{last.state},
                               last.score ? Cell(*last.score) : Cell(), last.request, record,
                               last.batch == 0 ? Cell() : members});
    trials = trials.subspan(members);
  }
  return PutRows(sql, cells);
}

absl::Status ScanTrialRows(Connection& sql, SessionKey key, const TrialQuery& query,
                           Store::TrialVisitor visit) {
  int64_t after = query.after_id.value_or(query.descending ? kLastNumber : 0);
  int64_t left = query.limit;
  std::vector<TrialRow> trials;
  const auto visit_row = [&] {
    if (query.descending) std::ranges::reverse(trials);
    for (const TrialRow& trial : trials) {
      if (!query.by_score && (query.descending ? trial.id >= after : trial.id <= after)) continue;
      after = trial.id;
      if (left-- <= 0 || !visit(trial)) return false;
    }
    return true;
  };
  if (query.descending && query.after_id && !query.by_score) {  // it may begin inside a batch
    RAVINE_RETURN_IF_ERROR(ReadRowAt(sql, key, after, trials));
    if (!trials.empty() && query.state.value_or(trials[0].state) == trials[0].state && !visit_row())
      return absl::OkStatus();
  }
  const int64_t end = RowKey(key, query.descending ? 0 : kLastNumber);
  const double first_score = query.descending ? INFINITY : -INFINITY;
  const Cell last = query.by_score ? Cell(query.after_id ? query.after_score : first_score)
                                   : Cell(int64_t{query.state.value_or(0)});
  return sql.Run(ScanStatement(query), {RowKey(key, after), left, query.by_score ? key : end, last},
                 [&](Row row) {
                   Unpack(row, trials);
                   return visit_row();
                 });
}

absl::Status ReadTrialRows(Connection& sql, SessionKey key, std::span<const int64_t> ids,
                           Store::TrialVisitor visit) {
  std::vector<TrialRow> trials;
  for (const int64_t id : ids) {
    if (id < 1 || id > kLastNumber) continue;
    const auto held = [&] {
      return !trials.empty() && trials[0].id <= id && id <= trials.back().id;
    };
    if (!held()) RAVINE_RETURN_IF_ERROR(ReadRowAt(sql, key, id, trials));
    if (held() && !visit(trials[id - trials[0].id])) break;
  }
  return absl::OkStatus();
}

}  // namespace ravine::storage

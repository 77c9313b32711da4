#include "ravine/session/reading/catalogue.h"

#include "absl/strings/numbers.h"
#include "ravine/common/limits.h"
#include "ravine/common/status.h"
#include "ravine/common/text.h"
#include "ravine/session/reading/history.h"

namespace ravine::session {

absl::StatusOr<storage::SessionRow> FindRow(storage::Store& store, const std::string& name) {
  if (name.empty()) return Invalid("the request names no session");
  RAVINE_ASSIGN_OR_RETURN(std::optional<storage::SessionRow> row, store.FindSession(name));
  if (row) return *std::move(row);
  RAVINE_ASSIGN_OR_RETURN(const std::vector<storage::SessionRow> rows, store.ListSessions(0, 200));
  std::vector<std::string> names;
  names.reserve(rows.size());
  for (const storage::SessionRow& other : rows) names.push_back(other.name);
  return absl::NotFoundError(
      absl::StrCat("no session is named ", Quote(name), Suggest(name, names)));
}

int64_t RevisionOf(const storage::SessionRow& row) {
  Summary summary;
  return summary.ParseFromString(row.summary) ? summary.revision() : 0;  // others report the damage
}

absl::StatusOr<std::shared_ptr<const Definition>> ReadDefinition(storage::Store& store,
                                                                 const storage::SessionRow& row) {
  RAVINE_ASSIGN_OR_RETURN(const std::string stored, store.ReadSpec(row.key, RevisionOf(row)));
  return Definition::Parse(stored);
}

absl::StatusOr<std::string> OwnerOf(storage::Store& store, const storage::SessionRow& row) {
  if (row.version > 0) {
    Summary summary;
    return summary.ParseFromString(row.summary) ? summary.status().owner() : "";
  }
  // It has no summary yet, and may have been deleted since the row was read.
  const absl::StatusOr<std::shared_ptr<const Definition>> first = ReadDefinition(store, row);
  if (absl::IsUnavailable(first.status())) return first.status();
  return first.ok() ? (*first)->creator() : "";
}

absl::StatusOr<int64_t> CountOwnedBy(storage::Store& store, const std::string& user) {
  constexpr int kRowsAtOnce = 1000;
  int64_t count = 0;
  for (storage::SessionKey after = 0;;) {
    RAVINE_ASSIGN_OR_RETURN(const std::vector<storage::SessionRow> rows,
                            store.ListSessions(after, kRowsAtOnce));
    for (const storage::SessionRow& row : rows) {
      RAVINE_ASSIGN_OR_RETURN(const std::string owner, OwnerOf(store, row));
      count += owner == user ? 1 : 0;
    }
    if (rows.size() < kRowsAtOnce) return count;
    after = rows.back().key;
  }
}

absl::Status ListSessions(storage::Store& store, const v1::ListSessionsRequest& request,
                          v1::ListSessionsResponse& response, const Cancelled& cancelled) {
  int64_t after = 0;
  if (!request.page_token().empty() && !absl::SimpleAtoi(request.page_token(), &after)) {
    return Invalid("page_token is ", Quote(request.page_token()),
                   "; pass a next_page_token as it came");
  }
  if (request.page_size() < 0 || request.page_size() > limits::kBatch) {
    return Invalid("page_size is ", request.page_size(), "; it must be 0 to ", limits::kBatch);
  }
  const int count = request.page_size() > 0 ? request.page_size() : 1000;
  RAVINE_ASSIGN_OR_RETURN(const std::vector<storage::SessionRow> rows,
                          store.ListSessions(after, count + 1));
  size_t bytes = 0;
  for (const storage::SessionRow& row : rows) {
    if (response.sessions_size() == count || bytes > limits::kPageBytes) {
      response.set_next_page_token(absl::StrCat(after));
      break;
    }
    RAVINE_RETURN_IF_ERROR(CheckWanted(cancelled));
    v1::SessionStatus& status = *response.add_sessions();
    const absl::StatusOr<History> history = History::Open(store, row, nullptr);
    const absl::Status read =
        history.ok() ? history->Status(/*brief=*/true, 0, status) : history.status();
    if (!absl::IsDataLoss(read)) RAVINE_RETURN_IF_ERROR(read);
    if (!read.ok()) {  // one damaged session must not hide the others
      status.set_name(row.name);
      status.set_note(std::string(read.message()));
    }
    bytes += status.ByteSizeLong();
    after = row.key;
  }
  return absl::OkStatus();
}

}  // namespace ravine::session

#pragma once

#include <memory>
#include <string>

#include "ravine/session/runtime/call.h"
#include "ravine/session/spec/definition.h"
#include "ravine/storage/store.h"

// Finding and listing the sessions of a store.
namespace ravine::session {

// If there is none, the error suggests a name.
absl::StatusOr<storage::SessionRow> FindRow(storage::Store& store, const std::string& name);

// Of its spec, as the row has it.
int64_t RevisionOf(const storage::SessionRow& row);
absl::StatusOr<std::shared_ptr<const Definition>> ReadDefinition(storage::Store& store,
                                                                 const storage::SessionRow& row);

// Empty if it has none, or is damaged.
absl::StatusOr<std::string> OwnerOf(storage::Store& store, const storage::SessionRow& row);
// It reads every session's summary.
absl::StatusOr<int64_t> CountOwnedBy(storage::Store& store, const std::string& user);

absl::Status ListSessions(storage::Store& store, const v1::ListSessionsRequest& request,
                          v1::ListSessionsResponse& response, const Cancelled& cancelled);

}  // namespace ravine::session

#pragma once

#include <optional>

#include "absl/functional/function_ref.h"
#include "ravine/storage/connection.h"
#include "ravine/storage/store.h"

// SQLite has one writer, so a large change in one transaction would keep every other session
// waiting. It is written in three steps instead, each made of short transactions:
//
// 1. Its trials and its snapshot are staged: they are written under the negative of the session's
//    key, where no reader looks.
// 2. One transaction writes the rest of the change and seals what is staged. The change has then
//    happened.
// 3. The staged rows are settled: they are moved into place. Readers of the session wait for this.
//
// After a crash, settling moves the rows that were sealed and drops those that were not.
namespace ravine::storage {

// Runs its argument in a transaction.
using Transactor = absl::FunctionRef<absl::Status(absl::FunctionRef<absl::Status(Connection&)>)>;

absl::Status Stage(Transactor transact, const Change& change);
absl::Status Seal(Connection& sql, SessionKey key);
// Settles a few of the session's staged rows. Returns false if there were none.
absl::StatusOr<bool> SettlePiece(Connection& sql, SessionKey key);
// For every session, in a store that is not yet in use.
absl::Status SettleAll(Connection& sql);

}  // namespace ravine::storage

#pragma once

#include <span>

#include "ravine/storage/connection.h"
#include "ravine/storage/store.h"

// The table of trials. A row holds one; or, under the key of the last, a batch of `members` with
// their records end to end. Results have a row each, since they are listed by score.
namespace ravine::storage {

absl::Status WriteTrialRows(Connection& sql, SessionKey key, std::span<const TrialRow> trials);

// As in Store.
absl::Status ScanTrialRows(Connection& sql, SessionKey key, const TrialQuery& query,
                           Store::TrialVisitor visit);
absl::Status ReadTrialRows(Connection& sql, SessionKey key, std::span<const int64_t> ids,
                           Store::TrialVisitor visit);

}  // namespace ravine::storage

#pragma once

#include <array>
#include <memory>

#include "ravine/storage/connection.h"
#include "ravine/storage/store.h"

namespace ravine::storage {

// The tables beside ravine_sessions that hold a session's rows. A row's key is its session's key
// above its own number. SQLite then stores each session's rows together and in order, with no index
// beside them. Negative keys are for staging.h.
inline constexpr std::array kSessionTables = {"trials", "journal", "snapshots", "marks", "specs"};
inline constexpr int kNumberBits = 40;
inline constexpr int64_t kLastNumber = (int64_t{1} << kNumberBits) - 1;

inline int64_t RowKey(SessionKey session, int64_t number) {
  return (session << kNumberBits) + number;
}

// The one implementation of Store. The database must have the present schema; see open.cc.
absl::StatusOr<std::unique_ptr<Store>> MakeSqlStore(const Database& database);

}  // namespace ravine::storage

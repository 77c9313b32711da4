#pragma once

#include <memory>

#include "ravine/storage/connection.h"
#include "ravine/storage/store.h"

namespace ravine::storage {

// The one implementation of Store. The database must have the present schema; see open.cc.
std::unique_ptr<Store> MakeSqlStore(const Database& database);

}  // namespace ravine::storage

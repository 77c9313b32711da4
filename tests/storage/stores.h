#pragma once

#include <gtest/gtest.h>

#include <cstdlib>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "ravine/common/files.h"
#include "ravine/storage/connection.h"
#include "ravine/storage/store.h"

namespace ravine::storage {

// The end-to-end tests start a PostgreSQL, and run these suites again with its URL in the variable.
inline std::vector<std::string> StoreKinds() {
  return {std::getenv("RAVINE_TEST_POSTGRES") == nullptr ? "sqlite" : "postgres"};
}

// A test with the location of a new, empty store.
class WithStore : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    if (GetParam() == "sqlite") return;
    location_ = std::getenv("RAVINE_TEST_POSTGRES");
    Sql("DROP SCHEMA public CASCADE");
    Sql("CREATE SCHEMA public");
  }

  // Behind the store's back. An SQLite store must be closed, or locks would be lost.
  void Sql(const std::string& statement) const {
    const Database database = GetParam() == "sqlite" ? OpenSqlite(location_, true, false).value()
                                                     : OpenPostgres(location_).value();
    ASSERT_EQ(database.connect().value()->Run(statement), absl::OkStatus());
  }

  std::unique_ptr<Store> Open() const { return OpenStore(location_, {.durable = false}).value(); }

  const TemporaryFolder folder_ = TemporaryFolder::Create().value();
  std::string location_ = folder_.path() + "/store.db";
};

#define RAVINE_ON_EVERY_STORE(Suite)                                            \
  INSTANTIATE_TEST_SUITE_P(On, Suite, testing::ValuesIn(storage::StoreKinds()), \
                           [](const auto& info) { return info.param; })

}  // namespace ravine::storage

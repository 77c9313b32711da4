// Large changes, which must be whole or absent, and must not keep other writers waiting.

#include "ravine/storage/staging.h"

#include <gmock/gmock.h>

#include <future>
#include <set>

#include "ravine/storage/sql_store.h"
#include "tests/storage/stores.h"

namespace ravine::storage {
namespace {

class LargeChanges : public WithStore {
 protected:
  static constexpr int kTrials = 300;
  static constexpr int kBatchFrom = 251;  // the trials from here on are running, as one row

  // Its rows, their order by score and its snapshot all depend on the version.
  static Change Large(SessionKey key, int64_t version) {
    Change change{.key = key, .version = version, .journal = "entry"};
    const char letter = static_cast<char>('a' + version);
    for (int64_t id = 1; id <= kTrials; ++id) {
      TrialRow& row = change.trials.emplace_back(TrialRow{.id = id, .state = 2, .batch = kTrials});
      if (id < kBatchFrom) row = {id, Store::kCompleteState, version % 2 == 0 ? id : -id};
      row.record = absl::StrCat(id, std::string(48'000, letter));
    }
    change.snapshot = std::string((5 - version) << 20, letter) + "end";
    return change;
  }

  static bool Write(Store& store, const Change& change) {
    const Change* const pointer = &change;
    return store.Commit({&pointer, 1}).value()[0];
  }

  static void ExpectHolds(Store& store, const Change& change) {
    size_t same = 0;
    const auto compare = [&](const TrialRow& row) {
      const TrialRow& written = change.trials[row.id - 1];
      same += row.record == written.record && row.score == written.score ? 1 : 0;
      return true;
    };
    ASSERT_EQ(store.ScanTrials(change.key, {}, compare), absl::OkStatus());
    EXPECT_EQ(same, kTrials);
    std::vector<int64_t> ranked;
    ASSERT_EQ(store.ScanTrials(change.key, {.by_score = true, .records = false},
                               [&](const TrialRow& row) { return ranked.push_back(row.id), true; }),
              absl::OkStatus());
    ASSERT_EQ(ranked.size(), kBatchFrom - 1);
    EXPECT_EQ(ranked[0], change.version % 2 == 0 ? 1 : kBatchFrom - 1);
    EXPECT_TRUE(store.ReadSearch(change.key, std::nullopt).value().snapshot == change.snapshot);
  }

  static int64_t StagedRows(Connection& sql) {
    int64_t rows = 0;
    for (const char* table : kSessionTables) {
      EXPECT_EQ(sql.Run(absl::StrCat("SELECT count(*) FROM ravine_", table, " WHERE key < 0"), {},
                        [&](Row row) { return rows += As<int64_t>(row[0]), true; }),
                absl::OkStatus());
    }
    return rows;
  }

  // Leaves an SQLite file as a crash would, after this many transactions of writing version 2.
  // Returns the version that it must then show, or nothing once there was no crash.
  static std::optional<int64_t> CrashAfter(int transactions, const std::string& path) {
    {
      const auto store = OpenStore(path, {.durable = false}).value();
      EXPECT_TRUE(Write(*store, Large(store->CreateSession("s", "spec").value().value(), 1)));
    }
    const Database database = OpenSqlite(path, /*exclusive=*/true, /*durable=*/false).value();
    const std::unique_ptr<Connection> sql = database.connect().value();
    const auto transact = [&](absl::FunctionRef<absl::Status(Connection&)> work) {
      return transactions-- > 0 ? work(*sql) : absl::AbortedError("the crash");
    };
    if (!Stage(transact, Large(1, 2)).ok() || transactions-- == 0) return 1;
    EXPECT_EQ(sql->Run("DELETE FROM ravine_snapshots WHERE key > 0"), absl::OkStatus());
    EXPECT_EQ(Seal(*sql, 1), absl::OkStatus());
    while (transactions-- > 0) {
      if (!SettlePiece(*sql, 1).value()) return std::nullopt;
    }
    return 2;
  }
};

TEST_P(LargeChanges, AreWrittenWholeOrRefusedWhole) {
  const auto store = Open();
  const SessionKey key = store->CreateSession("s", "spec").value().value();
  ASSERT_TRUE(IsLarge(Large(key, 2)));
  EXPECT_TRUE(Write(*store, Large(key, 1)));
  EXPECT_TRUE(Write(*store, Large(key, 2)));
  EXPECT_FALSE(Write(*store, Large(key, 1)));
  ExpectHolds(*store, Large(key, 2));
  EXPECT_EQ(store->FindSession("s").value()->version, 2);
}

TEST_P(LargeChanges, ACrashOrACopyAtAnyStepShowsOneVersion) {
  std::set<int64_t> seen;
  for (int transactions = 1;; transactions += 3) {
    const TemporaryFolder folder = TemporaryFolder::Create().value();
    const std::string path = folder.path() + "/crashed.db";
    const std::optional<int64_t> version = CrashAfter(transactions, path);
    if (!version) break;
    seen.insert(*version);
    SetUp();
    const std::string copy = GetParam() == "sqlite" ? folder.path() + "/copy.db" : location_;
    ASSERT_EQ(CopyStore(path, copy).status(), absl::OkStatus());
    for (const std::string& location : {path, copy})
      ExpectHolds(*OpenStore(location, {.durable = false}).value(), Large(1, *version));
    EXPECT_EQ(StagedRows(*OpenSqlite(path, true, false).value().connect().value()), 0);
  }
  EXPECT_THAT(seen, testing::ElementsAre(1, 2));
}

TEST_P(LargeChanges, LetOtherSessionsWriteMeanwhile) {
  const auto store = Open();
  const SessionKey large = store->CreateSession("large", "spec").value().value();
  const SessionKey small = store->CreateSession("small", "spec").value().value();
  const Database database = GetParam() == "sqlite" ? OpenSqlite(location_, false, false).value()
                                                   : OpenPostgres(location_).value();
  const std::unique_ptr<Connection> sql = database.connect().value();
  if (GetParam() == "sqlite") {  // its transactions are short, and the pool serves in order
    int64_t before = 0;
    const auto transact = [&](absl::FunctionRef<absl::Status(Connection&)> work) {
      absl::Status status = work(*sql);
      EXPECT_LT(StagedRows(*sql) - before, kTrials / 5);
      before = StagedRows(*sql);
      return status;
    };
    ASSERT_EQ(Stage(transact, Large(large, 1)), absl::OkStatus());
    EXPECT_TRUE(Write(*store, {.key = small, .version = 1}));
    EXPECT_TRUE(Write(*store, Large(large, 1)));
    return;
  }
  ASSERT_EQ(sql->Run("BEGIN"), absl::OkStatus());
  ASSERT_EQ(sql->Run("LOCK ravine_snapshots"), absl::OkStatus());  // holds the large one up
  std::future<bool> writing = std::async([&] { return Write(*store, Large(large, 1)); });
  for (bool waits = false; !waits;)
    ASSERT_TRUE(
        sql->Run("SELECT 1 FROM pg_locks WHERE NOT granted", {}, [&](Row) { return waits = true; })
            .ok());
  EXPECT_TRUE(Write(*store, {.key = small, .version = 1}));
  EXPECT_EQ(sql->Run("COMMIT"), absl::OkStatus());
  EXPECT_TRUE(writing.get());
}

RAVINE_ON_EVERY_STORE(LargeChanges);

}  // namespace
}  // namespace ravine::storage

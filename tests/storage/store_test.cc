// What every store must do.

#include <gmock/gmock.h>

#include <cmath>
#include <future>
#include <thread>

#include "absl/time/clock.h"
#include "tests/storage/stores.h"

namespace ravine::storage {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

class StoreContract : public WithStore {
 protected:
  static bool Commit(Store& store, const Change& change) {
    const Change* const pointer = &change;
    return store.Commit({&pointer, 1}).value()[0];
  }

  static std::vector<int64_t> Ids(Store& store, SessionKey key, const TrialQuery& query) {
    std::vector<int64_t> ids;
    EXPECT_EQ(store.ScanTrials(key, query,
                               [&](const TrialRow& row) {
                                 ids.push_back(row.id);
                                 return true;
                               }),
              absl::OkStatus());
    return ids;
  }

  static SessionKey Create(Store& store, const std::string& name) {
    return store.CreateSession(name, "spec").value().value();
  }
};

TEST_P(StoreContract, NamesAreExactAndUniqueAndKeysAreNeverReused) {
  const auto store = Open();
  const std::string awkward = "a'; DROP TABLE ravine_sessions; -- é/\"";
  const SessionKey first = Create(*store, "name");
  Create(*store, "Name");
  const SessionKey last = Create(*store, awkward);
  EXPECT_EQ(store->CreateSession("name", "other").value(), std::nullopt);
  EXPECT_EQ(store->ReadSpec(first, 0).value(), "spec");
  EXPECT_EQ(store->FindSession(awkward).value().value().key, last);
  EXPECT_EQ(store->ListSessions(first, 1).value()[0].name, "Name");
  ASSERT_EQ(store->DeleteSession(last), absl::OkStatus());
  EXPECT_GT(Create(*store, awkward), last);
}

TEST_P(StoreContract, ABatchReadsAsItsTrialsWould) {
  const auto store = Open();
  const SessionKey plain = Create(*store, "plain");
  const SessionKey packed = Create(*store, "packed");
  std::vector<TrialRow> rows;
  for (int64_t id = 1; id <= 12; ++id) {
    const bool open = id >= 3 && id != 7 && id != 12;
    rows.push_back({id, open ? 2 : 3, open ? std::nullopt : std::optional(-id), 5,
                    std::string(id / 3, static_cast<char>(id / 2))});
  }
  ASSERT_TRUE(Commit(*store, {plain, 1, "", rows}));
  for (TrialRow& row : rows) row.batch = row.score ? 0 : row.id < 7 ? 6 : 11;
  ASSERT_TRUE(Commit(*store, {packed, 1, "", rows}));

  const auto expect_alike = [&] {
    for (int form = 0; form < 2 * 3 * 14 * 3; ++form) {
      TrialQuery query{.descending = form % 2 == 1, .limit = 1 + form / 84 * 4};
      if (form / 2 % 3 > 0) query.state = 1 + form / 2 % 3;
      if (form / 6 % 14 > 0) query.after_id = form / 6 % 14;
      ASSERT_EQ(Ids(*store, packed, query), Ids(*store, plain, query)) << form;
    }
    std::vector<std::string> records;
    ASSERT_EQ(store->ReadTrials(packed, std::vector<int64_t>{9, 13, 3, 4, 7, 6},
                                [&](const TrialRow& row) {
                                  EXPECT_EQ(row.batch, rows[row.id - 1].batch);
                                  records.push_back(row.record);
                                  return true;
                                }),
              absl::OkStatus());
    EXPECT_THAT(records, ElementsAre(rows[8].record, rows[2].record, rows[3].record, rows[6].record,
                                     rows[5].record));
  };
  expect_alike();
  for (int i = 2; i < 6; ++i) rows[i].batch = 0;
  ASSERT_TRUE(Commit(*store, {packed, 2, "", {rows.begin() + 2, rows.begin() + 6}}));
  expect_alike();
}

TEST_P(StoreContract, ManyRowsAreWrittenAndReplacedAtOnce) {
  const auto store = Open();
  const SessionKey key = Create(*store, "s");
  std::vector<TrialRow> rows;
  for (int64_t id = 1; id <= 83; ++id)
    rows.push_back({.id = id, .state = 2, .request = id / 40, .record = std::to_string(id)});
  for (int i = 9; i < 15; ++i) rows[i].batch = i < 12 ? 12 : 15;
  for (const int64_t version : {1, 2}) {
    ASSERT_TRUE(Commit(*store, {key, version, "", rows}));
    size_t count = 0;
    const auto compare = [&](const TrialRow& row) {
      const TrialRow& wanted = rows.at(count++);
      EXPECT_EQ(std::tie(row.id, row.state, row.score, row.request, row.record, row.batch),
                std::tie(wanted.id, wanted.state, wanted.score, wanted.request, wanted.record,
                         wanted.batch));
      return true;
    };
    ASSERT_EQ(store->ScanTrials(key, {}, compare), absl::OkStatus());
    EXPECT_EQ(count, rows.size());
    for (TrialRow& row : rows) row = {row.id, 3, -row.id, row.request, "", row.id % 2 == 0};
  }
  EXPECT_THAT(Ids(*store, key, {.by_score = true, .limit = 2}), ElementsAre(83, 82));
}

TEST_P(StoreContract, OnlyTheNextVersionIsWritten) {
  const auto store = Open();
  const SessionKey key = Create(*store, "s");
  EXPECT_FALSE(Commit(*store, {key, 2, "early", {{1, 2}}}));
  EXPECT_TRUE(Commit(*store, {key, 1, std::string("a\0b", 3)}));
  EXPECT_FALSE(Commit(*store, {key, 1, "again", {{1, 2}}}));
  EXPECT_EQ(store->FindSession("s").value().value().summary, std::string("a\0b", 3));
  EXPECT_THAT(Ids(*store, key, {}), ElementsAre());
}

TEST_P(StoreContract, TrialsComeInEachOrderAndStayWithTheirSession) {
  const auto store = Open();
  const SessionKey before = Create(*store, "before");
  const SessionKey key = Create(*store, "s");
  const SessionKey after = Create(*store, "after");
  for (const SessionKey other : {before, after})
    Commit(*store, {other, 1, "", {{1, 3, 0.0}, {9, 2}}});
  Commit(*store,
         {key, 1, "", {{1, 2}, {2, 3, INFINITY}, {3, 3, 1.0}, {4, 4}, {5, 3, -INFINITY}, {6, 2}}});
  Commit(*store, {key, 2, "", {{1, 3, 1.0}}});
  EXPECT_THAT(Ids(*store, key, {}), ElementsAre(1, 2, 3, 4, 5, 6));
  EXPECT_THAT(Ids(*store, key, {.descending = true, .after_id = 5, .limit = 2}), ElementsAre(4, 3));
  EXPECT_THAT(Ids(*store, key, {.state = 2}), ElementsAre(6));
  EXPECT_THAT(Ids(*store, key, {.state = 3, .after_id = 1}), ElementsAre(2, 3, 5));
  EXPECT_THAT(Ids(*store, key, {.by_score = true}), ElementsAre(5, 1, 3, 2));
  EXPECT_THAT(Ids(*store, key, {.by_score = true, .descending = true}), ElementsAre(2, 3, 1, 5));
  EXPECT_THAT(Ids(*store, key, {.by_score = true, .after_id = 1, .after_score = 1}),
              ElementsAre(3, 2));
}

TEST_P(StoreContract, ADeletedSessionGoesAtOnceAndItsRowsInPieces) {
  const std::string copy = folder_.path() + "/copy.db";
  auto store = Open();
  const SessionKey kept = Create(*store, "kept");
  const SessionKey key = Create(*store, "s");
  Change change{.key = key, .version = 1, .snapshot = "snapshot", .mark = "mark"};
  for (int id = 1; id <= 100; ++id) change.trials.push_back({id, 2});
  Commit(*store, change);
  Commit(*store, {kept, 1, "", {{1, 2}}});
  ASSERT_EQ(store->DeleteSession(key), absl::OkStatus());
  EXPECT_FALSE(store->FindSession("s").value());
  EXPECT_FALSE(Commit(*store, {key, 2}));
  EXPECT_TRUE(store->Purge().value());
  EXPECT_THAT(Ids(*store, key, {}).size(), testing::AllOf(testing::Gt(50), testing::Lt(100)));

  // A copy may give that key to a new session.
  store.reset();
  ASSERT_EQ(CopyStore(location_, copy).value(), 1);
  EXPECT_THAT(Ids(*OpenStore(copy).value(), key, {}), ElementsAre());
  store = Open();
  while (store->Purge().value()) {
  }
  EXPECT_THAT(Ids(*store, key, {}), ElementsAre());
  EXPECT_EQ(store->ReadSearch(key, std::nullopt).value().snapshot, "");
  EXPECT_FALSE(store->ReadSpec(key, 0).ok());
  EXPECT_THAT(Ids(*store, kept, {}), ElementsAre(1));
}

TEST_P(StoreContract, TwoServersThatPurgeAtOnceLeaveNoRow) {
  const std::shared_ptr store = Open();
  const SessionKey key = Create(*store, "s");
  Change change{.key = key, .version = 1};
  for (int id = 1; id <= 2000; ++id) change.trials.push_back({id, 2});
  Commit(*store, change);
  ASSERT_EQ(store->DeleteSession(key), absl::OkStatus());
  const auto purge = [](const std::shared_ptr<Store>& server) {
    while (server->Purge().value()) {
    }
  };
  std::jthread other(purge, store->shared() ? Open() : store);
  purge(store);
  other.join();
  EXPECT_THAT(Ids(*store, key, {}), ElementsAre());
}

TEST_P(StoreContract, ALockThatIsHeldTooLongIsLostAndSpoilsNoOther) {
  const auto store = Open();
  if (!store->shared()) return;
  const SessionKey key = Create(*store, "s");
  auto stalled = store->LockSession(key).value();
  EXPECT_EQ(Open()->LockSession(key).status(), absl::OkStatus());
  stalled.reset();
  EXPECT_EQ(store->LockSession(key).status(), absl::OkStatus());
}

TEST_P(StoreContract, ServersHearOfEachOthersChangesAndShareAClock) {
  const auto store = Open();
  EXPECT_LT(absl::AbsDuration(store->Probe().value() - absl::Now()), absl::Minutes(1));
  if (!store->shared()) return;
  const auto other = Open();
  std::promise<void> listening;
  std::promise<std::string> heard;
  store->Listen([&](const std::optional<std::string>& name) {
    name ? heard.set_value(*name) : listening.set_value();
  });
  listening.get_future().wait();
  Commit(*store, {Create(*store, "own"), 1});
  const SessionKey key = Create(*other, "é'");
  Commit(*other, {key, 1});
  EXPECT_EQ(heard.get_future().get(), "é'");
  store->Listen(nullptr);
  EXPECT_EQ(store->LockSession(key).value()->row->version, 1);
}

TEST_P(StoreContract, ASnapshotOfAnySizeReplacesTheJournal) {
  const auto store = Open();
  const SessionKey key = Create(*store, "s");
  std::string large(40 << 20, 'x');
  large.back() = 'y';
  Commit(*store, {.key = key, .version = 1, .journal = "one"});
  Commit(*store, {.key = key, .version = 2, .journal = "two", .snapshot = large, .mark = "mark"});
  Commit(*store, {.key = key, .version = 3, .journal = ""});
  Commit(*store, {.key = key, .version = 4, .journal = "four"});
  const SearchLog log = store->ReadSearch(key, std::nullopt).value();
  EXPECT_TRUE(log.snapshot == large);
  EXPECT_THAT(log.journal, ElementsAre("two", "", "four"));
  EXPECT_THAT(store->ReadSearch(key, 3).value().journal, ElementsAre("four"));
  EXPECT_THAT(store->ReadMarks(key).value(), ElementsAre("mark"));
}

TEST_P(StoreContract, ConcurrentCommitsAllLandAndOutliveTheStore) {
  {
    const auto store = Open();
    std::vector<std::jthread> threads;
    threads.reserve(8);
    for (int i = 0; i < 8; ++i) {
      threads.emplace_back([&, key = Create(*store, std::to_string(i))] {
        for (int version = 1; version <= 25; ++version) {
          EXPECT_TRUE(Commit(*store, {key, version, "", {{version, 2}}}));
        }
      });
    }
  }
  const auto store = Open();
  const std::vector<SessionRow> rows = store->ListSessions(0, 100).value();
  ASSERT_EQ(rows.size(), 8);
  for (const SessionRow& row : rows) EXPECT_EQ(Ids(*store, row.key, {}).size(), 25);
}

TEST_P(StoreContract, ANewerFormatIsRefused) {
  Open();
  Sql("UPDATE ravine_format SET version = 99");
  const absl::Status status = OpenStore(location_).status();
  EXPECT_TRUE(absl::IsFailedPrecondition(status));
  EXPECT_THAT(status.ToString(), HasSubstr("format 99"));
}

TEST_P(StoreContract, ACopyIsWholeAndNeverOverwrites) {
  const std::string copy = folder_.path() + "/copy.db";
  {
    const auto store = Open();
    Commit(*store, {Create(*store, "s"), 1, "summary", {{1, 3, 2.5, 7, "record"}}, "entry"});
  }
  EXPECT_EQ(CopyStore(location_, copy).value(), 1);
  EXPECT_THAT(CopyStore(copy, location_).status().ToString(), HasSubstr("holds sessions already"));
  const auto store = OpenStore(copy).value();
  const SessionRow row = store->FindSession("s").value().value();
  EXPECT_EQ(row.summary, "summary");
  EXPECT_THAT(Ids(*store, row.key, {.by_score = true}), ElementsAre(1));
  EXPECT_THAT(store->ReadSearch(row.key, 0).value().journal, ElementsAre("entry"));
}

RAVINE_ON_EVERY_STORE(StoreContract);

TEST(Sqlite, LeavesOtherFilesAlone) {
  const TemporaryFolder folder = TemporaryFolder::Create().value();
  const std::string text = folder.path() + "/notes.txt";
  ASSERT_EQ(WritePrivateFile(text, std::string(2000, 'n')), absl::OkStatus());
  EXPECT_THAT(OpenStore(text).status().ToString(), HasSubstr("not a Ravine store"));
  EXPECT_EQ(ReadFile(text, 5000).value(), std::string(2000, 'n'));

  const std::string other = folder.path() + "/other.db";
  ASSERT_EQ(
      OpenSqlite(other, true, false).value().connect().value()->Run("CREATE TABLE theirs (x)"),
      absl::OkStatus());
  const std::string before = ReadFile(other, 1 << 20).value();
  EXPECT_THAT(OpenStore(other).status().ToString(), HasSubstr("another program"));
  EXPECT_TRUE(ReadFile(other, 1 << 20).value() == before);
}

}  // namespace
}  // namespace ravine::storage

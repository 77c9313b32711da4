// Getting a session back from the store.

#include "ravine/engine/registry.h"
#include "tests/session/hub_fixture.h"

namespace ravine::session {
namespace {

using testing::HasSubstr;

using Recovering = WithHub;

TEST_P(Recovering, ARunWithCrashesEqualsOneWithout) {
  for (const std::string& file : {std::string(kLarge), absl::StrCat(kPlane, "algorithm: gp\n")}) {
    Start(file);
    const std::vector<std::string> whole = Work(30);
    ASSERT_EQ(Call(&Hub::DeleteSession).status(), absl::OkStatus());
    std::vector<std::string> pieced;
    for (int piece = 0; piece < 3; ++piece) {
      Start(file);
      for (const std::string& x : Work(10)) pieced.push_back(x);
      Beat(Ask().trials(0).id(), "", /*release=*/true);
      Crash();
    }
    EXPECT_EQ(pieced, whole);
    Start(file);
    ASSERT_EQ(Call(&Hub::DeleteSession).status(), absl::OkStatus());
  }
}

// Changing the stored seed makes the replay give other points, as another processor might.
TEST_P(Recovering, WhereReplayDiffersHistoryStaysWholeAndTheSearchGoesOn) {
  Start(kLarge);
  Work(20);
  const v1::Trial old = Ask().trials(0);
  executor_.RunFor(absl::Seconds(2));
  const v1::Trial young = Ask().trials(0);
  const std::string best = Status().best().DebugString();
  Crash();
  store_ = std::make_unique<TimedStore>(Open(), executor_);
  storage::SessionRow row = store_->FindSession("s").value().value();
  Summary summary;
  summary.ParseFromString(row.summary);
  summary.mutable_status()->set_seed(2);
  const storage::Change change{row.key, row.version + 1, summary.SerializeAsString()};
  const storage::Change* const pointer = &change;
  ASSERT_TRUE(store_->Commit({&pointer, 1}).ok());

  Start(kLarge);
  EXPECT_EQ(Status().best().DebugString(), best);
  EXPECT_TRUE(Tell(young.id(), -2).ok());
  EXPECT_TRUE(Tell(young.id(), -2).ok());
  EXPECT_TRUE(Tell(old.id(), -1).ok());
  EXPECT_EQ(FormatValue(Status().best().parameters().at("x")),
            FormatValue(old.parameters().at("x")));
  Work(40);
  EXPECT_EQ(Status().evaluations(), 62);
  EXPECT_THAT(Status().search().rebuilt(), HasSubstr("proposes other points"));
}

TEST_P(Recovering, ADamagedSnapshotStopsOnlyAskUntilTheSearchIsRestarted) {
  Start(kPlane);
  Work(12);
  Ask();
  Stop();
  Sql("UPDATE ravine_snapshots SET entry = substr(entry, 1, 100)");
  Start(kPlane);
  const absl::Status asked = Call(&Hub::Ask).status();
  EXPECT_TRUE(absl::IsDataLoss(asked));
  EXPECT_THAT(asked.ToString(), HasSubstr("--restart-search"));
  EXPECT_TRUE(Tell(13, -1).ok());
  v1::UpdateSessionRequest request;
  request.set_restart_search(true);
  ASSERT_EQ(Call(&Hub::UpdateSession, request).status(), absl::OkStatus());
  Start(kPlane);
  Work(3);
  EXPECT_EQ(Status().evaluations(), 16);
  EXPECT_EQ(Status().best().id(), 13);
}

TEST_P(Recovering, TwoHubsOnOneStoreActAsOne) {
  if (GetParam() == "sqlite") GTEST_SKIP() << "it takes one server";
  Start(kLarge);
  const std::vector<std::string> alone = Work(40);
  ASSERT_EQ(Call(&Hub::DeleteSession).status(), absl::OkStatus());
  Start(kLarge);
  std::unique_ptr<Hub> other = NewHub();
  std::vector<std::string> together;
  for (int turn = 0; turn < 10; ++turn, hub_.swap(other)) {
    for (const std::string& x : Work(4)) together.push_back(x);
  }
  EXPECT_EQ(together, alone);
  executor_.Clear();
}

TEST_P(Recovering, IdleSessionsMakeRoomAndComeBackWhole) {
  Start(kLarge);
  const std::string first = Ask(2, "request").DebugString();
  for (const char* name : {"a", "b", "c"}) {
    executor_.RunFor(absl::Milliseconds(1));
    v1::CreateSessionRequest request;
    request.set_file(kPlane);
    request.set_default_name(name);
    ASSERT_EQ(Call(&Hub::CreateSession, request).status(), absl::OkStatus());
  }
  EXPECT_EQ(hub_->open_sessions(), 2);
  EXPECT_EQ(Ask(2, "request").DebugString(), first);
}

TEST_P(Recovering, ARetriedAskGivesTheSameTrialsEvenAfterACrash) {
  Start(kLarge);
  const std::string first = Ask(3, "request").DebugString();
  EXPECT_EQ(Ask(3, "request").DebugString(), first);
  Crash();
  Start(kLarge);
  EXPECT_EQ(Ask(3, "request").DebugString(), first);
  EXPECT_EQ(Ask(1, "another").trials(0).id(), 4);
}

// As the state of an algorithm that has changed, or one that `auto` no longer chooses.
TEST_P(Recovering, AnOutdatedSnapshotIsReplacedByASearchFromTheBestPoint) {
  const std::string file =
      "algorithm: cma-es\nparameters: {x: {vector: 4, bounds: [-5, 5], sigma: 0.01}}\n";
  Start(file);
  v1::AddTrialsRequest addition;
  (*addition.add_trials()->mutable_parameters())["x"] = VectorValue(std::vector(4, 4.0));
  addition.mutable_trials(0)->add_values()->set_value(-1);
  Work(30);
  ASSERT_EQ(Call(&Hub::AddTrials, addition).status(), absl::OkStatus());
  const int64_t running = Ask().trials(0).id();
  Stop();

  store_ = std::make_unique<TimedStore>(Open(), executor_);
  const storage::SessionRow row = store_->FindSession("s").value().value();
  const engine::Problem problem{*engine::Space::Create({engine::Parameter::Vector("x", 4, -5, 5)})};
  Snapshot snapshot;
  snapshot.set_optimizer(engine::Save(**engine::CreateOptimizer("tpe", problem)));
  const storage::Change change{
      row.key, row.version + 1, row.summary, {}, "", snapshot.SerializeAsString()};
  const storage::Change* const pointer = &change;
  ASSERT_TRUE(store_->Commit({&pointer, 1}).ok());

  Start(file);
  EXPECT_NEAR(Ask().trials(0).parameters().at("x").vector().values(0), 4, 0.1);
  EXPECT_THAT(Status().search().rebuilt(),
              HasSubstr("after 30 evaluations, since this release cannot use"));
  EXPECT_EQ(Tell(running, 1).value(), v1::TellResponse::RECEIPT_RECORDED);
  Crash();
  Start(file);
  Work(20);
  EXPECT_THAT(Status().search().rebuilt(), HasSubstr("after 30 evaluations"));
  EXPECT_EQ(Status().evaluations(), 51);
}

TEST_P(Recovering, ARestartedSearchKeepsItsNewSeedThroughACrash) {
  const std::string file = absl::StrCat(kPlane, "algorithm: sobol\n");
  Start(file);
  Work(3);
  v1::UpdateSessionRequest request;
  request.set_restart_search(true);
  ASSERT_EQ(Call(&Hub::UpdateSession, request).status(), absl::OkStatus());
  Work(3);
  Crash();
  Start(file);
  Work(3);
  EXPECT_EQ(Status().search().rebuilt(), "");
}

RAVINE_ON_EVERY_STORE(Recovering);

}  // namespace
}  // namespace ravine::session

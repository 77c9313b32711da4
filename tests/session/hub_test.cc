// The rules of Ask and Tell, with a clock that the test moves.

#include "ravine/session/hub.h"

#include <gmock/gmock.h>

#include <cmath>

#include "ravine/common/values.h"
#include "tests/storage/stores.h"

namespace ravine::session {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

constexpr const char* kPlane = "parameters: {x: {float: [-5, 5]}, y: {float: [-5, 5]}}\n";
constexpr const char* kLarge =
    "parameters: {x: {vector: 40, bounds: [-5, 5]}}\nkeep_points: best\nalgorithm: sep-cma-es\n";

bool Never() { return false; }

class Sessions : public storage::WithStore {
 protected:
  void Start(const std::string& file, absl::Duration grace = absl::ZeroDuration()) {
    Stop();
    store_ = Open();
    hub_ = NewHub(grace);
    v1::CreateSessionRequest request;
    request.set_file(file + "name: s\nseed: 1\n");
    v1::CreateSessionResponse response;
    ASSERT_EQ(hub_->CreateSession(request, response), absl::OkStatus());
  }

  std::unique_ptr<Hub> NewHub(absl::Duration grace = absl::ZeroDuration()) {
    return std::make_unique<Hub>(
        *store_,
        HubOptions{.clock = [this] { return now_; }, .open_sessions = 2, .lease_grace = grace});
  }

  void Stop() {
    hub_.reset();
    store_.reset();
  }

  // Leaves a store as kill -9 would: with what was committed, and nothing of a clean stop.
  void Crash() {
    const std::string copy = absl::StrCat(folder_.path(), "/crash", ++crashes_);
    ASSERT_TRUE(storage::CopyStore(location_, copy).ok());
    Stop();
    if (GetParam() == "sqlite") {
      location_ = copy;
    } else {
      SetUp();
      ASSERT_TRUE(storage::CopyStore(copy, location_).ok());
    }
  }

  v1::AskResponse Ask(int count = 1, const std::string& id = "", const std::string& worker = "") {
    v1::AskRequest request;
    request.set_session("s");
    request.set_count(count);
    request.set_request_id(id);
    request.set_worker(worker);
    v1::AskResponse response;
    asked_ = hub_->Ask(request, response, Never);
    return response;
  }

  absl::StatusOr<v1::TellResponse::Receipt> Tell(int64_t id, double value) {
    v1::TellRequest request;
    request.set_session("s");
    v1::Result& result = *request.add_results();
    result.set_trial_id(id);
    result.add_values()->set_value(value);
    v1::TellResponse response;
    const absl::Status status = hub_->Tell(request, response, Never);
    return status.ok() ? absl::StatusOr<v1::TellResponse::Receipt>(response.receipts(0)) : status;
  }

  v1::SessionStatus Status() {
    v1::StatusRequest request;
    request.set_session("s");
    v1::StatusResponse response;
    EXPECT_EQ(hub_->Status(request, response), absl::OkStatus());
    return response.status();
  }

  void Beat(int64_t id, const std::string& worker = "", bool release = false) {
    v1::HeartbeatRequest request;
    request.set_session("s");
    request.add_trial_ids(id);
    request.set_worker(worker);
    request.set_release(release);
    v1::HeartbeatResponse response;
    ASSERT_EQ(hub_->Heartbeat(request, response), absl::OkStatus());
  }

  bool Report(int64_t id, int64_t step, double value) {
    v1::ReportRequest request;
    request.set_session("s");
    request.set_trial_id(id);
    request.set_step(step);
    request.set_value(value);
    v1::ReportResponse response;
    EXPECT_EQ(hub_->Report(request, response), absl::OkStatus());
    return response.stop();
  }

  // Runs trials one by one, and returns their x.
  std::vector<std::string> Work(int count) {
    std::vector<std::string> seen;
    for (; count > 0; --count) {
      const v1::Trial trial = Ask().trials(0);
      const v1::Value& x = trial.parameters().at("x");
      seen.push_back(FormatValue(x));
      EXPECT_TRUE(
          Tell(trial.id(), std::pow(x.has_vector() ? x.vector().values(0) : x.number(), 2)).ok());
    }
    return seen;
  }

  absl::Time now_ = absl::FromUnixSeconds(1'800'000'000);
  std::unique_ptr<storage::Store> store_;
  std::unique_ptr<Hub> hub_;
  absl::Status asked_;
  int crashes_ = 0;
};

TEST_P(Sessions, ARetriedAskGivesTheSameTrialsEvenAfterACrash) {
  Start(kLarge);
  const std::string first = Ask(3, "request").DebugString();
  EXPECT_EQ(Ask(3, "request").DebugString(), first);
  Crash();
  Start(kLarge);
  EXPECT_EQ(Ask(3, "request").DebugString(), first);
  EXPECT_EQ(Ask(1, "another").trials(0).id(), 4);
}

TEST_P(Sessions, TheSameResultCountsOnceAndAnotherIsAConflict) {
  Start(kPlane);
  Ask(2);
  EXPECT_EQ(Tell(1, 3).value(), v1::TellResponse::RECEIPT_RECORDED);
  EXPECT_EQ(Tell(1, 3).value(), v1::TellResponse::RECEIPT_DUPLICATE);
  EXPECT_TRUE(absl::IsAlreadyExists(Tell(1, 2).status()));
  EXPECT_TRUE(Tell(2, std::nan("")).ok());
  EXPECT_EQ(Tell(2, std::nan("")).value(), v1::TellResponse::RECEIPT_DUPLICATE);
  for (const int64_t unknown : {int64_t{0}, int64_t{-1}, int64_t{3}, INT64_MAX})
    EXPECT_TRUE(absl::IsNotFound(Tell(unknown, 1).status()));
  EXPECT_EQ(Status().evaluations(), 2);
  EXPECT_EQ(Status().best().values(0).value(), 3);
}

TEST_P(Sessions, ALeaseLastsWhileItIsRenewedAndThenPassesOn) {
  Start(absl::StrCat(kPlane, "budget: 1\n"));
  Ask(1, "", "slow");
  for (int i = 0; i < 3; ++i) {
    now_ += absl::Seconds(50);
    EXPECT_EQ(Ask().kind(), v1::AskResponse::KIND_WAIT);
    Beat(1, "slow");
  }
  now_ += absl::Seconds(61);
  EXPECT_EQ(Ask(1, "", "quick").trials(0).attempts(), 2);
  Beat(1, "slow", /*release=*/true);  // no longer its to hand back
  EXPECT_EQ(Status().counts().running(), 1);
  EXPECT_EQ(Tell(1, 5).value(), v1::TellResponse::RECEIPT_RECORDED);
  EXPECT_EQ(Tell(1, 4).value(), v1::TellResponse::RECEIPT_SUPERSEDED);
  EXPECT_EQ(Ask().finish().cause(), v1::FINISH_CAUSE_BUDGET);
}

TEST_P(Sessions, ATrialThatKeepsKillingWorkersIsLostAndALateResultStillCounts) {
  Start(absl::StrCat(kLarge, "budget: 1\nmax_attempts: 2\n"));
  for (int attempt = 0; attempt < 2; ++attempt) {
    EXPECT_EQ(Ask().trials(0).id(), 1);
    now_ += absl::Seconds(61);
    hub_->Tick();
  }
  EXPECT_EQ(Status().counts().lost(), 1);
  EXPECT_EQ(Tell(1, 7).value(), v1::TellResponse::RECEIPT_RECORDED);
  EXPECT_EQ(Status().counts().lost(), 0);
  EXPECT_EQ(Status().evaluations(), 1);
  EXPECT_EQ(Status().best().parameters().at("x").vector().values_size(), 40);
}

TEST_P(Sessions, DowntimeCostsNeitherLeasesNorTheTimeLimit) {
  const std::string file = absl::StrCat(kPlane, "time_limit: 50s\n");
  Start(file);
  Ask();
  Stop();
  now_ += absl::Hours(5);
  Start(file, /*grace=*/absl::Seconds(30));
  EXPECT_EQ(Ask().trials(0).id(), 2);
  now_ += absl::Seconds(51);
  hub_->Tick();
  EXPECT_EQ(Status().finish().cause(), v1::FINISH_CAUSE_TIME_LIMIT);
  EXPECT_EQ(Status().counts().queued(), 1);
}

TEST_P(Sessions, ARunWithCrashesEqualsOneWithout) {
  for (const std::string& file : {std::string(kLarge), absl::StrCat(kPlane, "algorithm: gp\n")}) {
    Start(file);
    const std::vector<std::string> whole = Work(30);
    v1::DeleteSessionRequest request;
    request.set_session("s");
    v1::DeleteSessionResponse response;
    ASSERT_EQ(hub_->DeleteSession(request, response), absl::OkStatus());
    std::vector<std::string> pieced;
    for (int piece = 0; piece < 3; ++piece) {
      Start(file);
      for (const std::string& x : Work(10)) pieced.push_back(x);
      Beat(Ask().trials(0).id(), "", /*release=*/true);
      Crash();
    }
    EXPECT_EQ(pieced, whole);
    Start(file);
    ASSERT_EQ(hub_->DeleteSession(request, response), absl::OkStatus());
  }
}

// Changing the stored seed makes the replay give other points, as another processor might.
TEST_P(Sessions, WhereReplayDiffersHistoryStaysWholeAndTheSearchGoesOn) {
  Start(kLarge);
  Work(20);
  const v1::Trial old = Ask().trials(0);
  now_ += absl::Seconds(2);
  const v1::Trial young = Ask().trials(0);
  const std::string best = Status().best().DebugString();
  Crash();
  store_ = Open();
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
}

TEST_P(Sessions, ADamagedSnapshotStopsOnlyAskUntilTheSearchIsRestarted) {
  Start(kPlane);
  Work(12);
  Ask();
  Stop();
  Sql("UPDATE ravine_snapshots SET entry = substr(entry, 1, 100)");
  Start(kPlane);
  Ask();
  EXPECT_TRUE(absl::IsDataLoss(asked_));
  EXPECT_THAT(asked_.ToString(), HasSubstr("--restart-search"));
  EXPECT_TRUE(Tell(13, -1).ok());
  v1::UpdateSessionRequest request;
  request.set_session("s");
  request.set_restart_search(true);
  v1::UpdateSessionResponse response;
  ASSERT_EQ(hub_->UpdateSession(request, response), absl::OkStatus());
  Start(kPlane);
  Work(3);
  EXPECT_EQ(Status().evaluations(), 16);
  EXPECT_EQ(Status().best().id(), 13);
}

TEST_P(Sessions, TwoHubsOnOneStoreActAsOne) {
  Start(kLarge);
  const std::vector<std::string> alone = Work(40);
  v1::DeleteSessionRequest request;
  request.set_session("s");
  v1::DeleteSessionResponse response;
  ASSERT_EQ(hub_->DeleteSession(request, response), absl::OkStatus());
  Start(kLarge);
  std::unique_ptr<Hub> other = NewHub();
  std::vector<std::string> together;
  for (int turn = 0; turn < 10; ++turn, hub_.swap(other)) {
    for (const std::string& x : Work(4)) together.push_back(x);
  }
  EXPECT_EQ(together, alone);
}

TEST_P(Sessions, IdleSessionsMakeRoomAndComeBackWhole) {
  Start(kLarge);
  const std::string first = Ask(2, "request").DebugString();
  for (const char* name : {"a", "b", "c"}) {
    now_ += absl::Milliseconds(1);
    v1::CreateSessionRequest request;
    request.set_file(kPlane);
    request.set_default_name(name);
    v1::CreateSessionResponse response;
    ASSERT_EQ(hub_->CreateSession(request, response), absl::OkStatus());
  }
  EXPECT_EQ(hub_->open_sessions(), 2);
  EXPECT_EQ(Ask(2, "request").DebugString(), first);
}

TEST_P(Sessions, TheMedianRuleStopsTheWorseHalfAndRemembersAcrossACrash) {
  const std::string file = absl::StrCat(
      kPlane, "objectives: {score: maximize}\npruner: {name: median, min_trials: 3}\n");
  Start(file);
  Ask(5);
  for (const int id : {1, 2, 3}) EXPECT_FALSE(Report(id, 0, 10 - id));
  Crash();
  Start(file);
  EXPECT_TRUE(Report(4, 0, 7.5));
  EXPECT_TRUE(Report(4, 0, 7.5));
  EXPECT_FALSE(Report(5, 0, 8.5));
}

TEST_P(Sessions, SuccessiveHalvingJudgesOnlyAtItsRungs) {
  Start(absl::StrCat(kPlane, "pruner: {name: successive-halving, min_step: 2, reduction: 2}\n"));
  Ask(3);
  std::vector<bool> stops;
  for (const int step : {1, 2, 3, 4}) Report(1, step, 5);
  for (const auto& [step, value] : {std::pair{1, 9}, {2, 4}, {3, 9}, {5, 6}})
    stops.push_back(Report(2, step, value));
  EXPECT_THAT(stops, ElementsAre(false, false, false, true));
  EXPECT_TRUE(Report(3, 2, 4.5));
}

RAVINE_ON_EVERY_STORE(Sessions);

}  // namespace
}  // namespace ravine::session

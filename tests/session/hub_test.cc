// The rules of Ask and Tell.

#include "tests/session/hub_fixture.h"

namespace ravine::session {
namespace {

using testing::ElementsAre;

using Sessions = WithHub;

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
    executor_.RunFor(absl::Seconds(50));
    EXPECT_EQ(Ask().kind(), v1::AskResponse::KIND_WAIT);
    Beat(1, "slow");
  }
  executor_.RunFor(absl::Seconds(61));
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
    executor_.RunFor(absl::Seconds(61));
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
  executor_.RunFor(absl::Hours(5));
  Start(file, /*excuse_start=*/true);
  EXPECT_EQ(Ask().trials(0).id(), 2);
  executor_.RunFor(absl::Seconds(51));
  EXPECT_EQ(Status().finish().cause(), v1::FINISH_CAUSE_TIME_LIMIT);
  EXPECT_EQ(Status().counts().queued(), 0);
  executor_.RunFor(absl::Seconds(10));
  EXPECT_EQ(Status().counts().queued(), 2);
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

TEST_P(Sessions, ARevisionDuringAListOfSessionsDoesNotFailIt) {
  Start(kPlane);
  Work(1);
  const storage::SessionRow listed = *store_->FindSession("s").value();
  v1::CreateSessionRequest wider;
  wider.set_file(
      "name: s\nparameters: {x: {float: [-5, 5]}, y: {float: [-5, 5]}, z: {int: [0, 9], start: "
      "1}}");
  wider.set_revise(true);
  ASSERT_TRUE(Call(&Hub::CreateSession, wider).value().revised());
  v1::SessionStatus status;
  EXPECT_EQ(History::Open(*store_, listed, nullptr)->Status(/*brief=*/true, 0, status),
            absl::OkStatus());
  EXPECT_EQ(status.evaluations(), 1);
  EXPECT_FALSE(status.has_best());
}

RAVINE_ON_EVERY_STORE(Sessions);

}  // namespace
}  // namespace ravine::session

// Turns: what waits for the optimiser, and what for the store.

#include "tests/session/hub_fixture.h"

namespace ravine::session {
namespace {

using testing::HasSubstr;

using Turns = WithHub;

v1::AskRequest Patient(const std::string& id = "") {
  v1::AskRequest request;
  request.set_request_id(id);
  request.mutable_wait()->set_seconds(30);
  return request;
}

TEST_P(Turns, OnlyAsksAndEditsWaitForTheModel) {
  const std::string file = absl::StrCat(kPlane, "algorithm: {name: tpe, startup_trials: 2}\n");
  Start(file);
  Work(5);
  Ask(2);
  executor_.hold_models = true;
  const auto asking = Begin(&Hub::Ask, Asking());
  const auto editing = Begin(&Hub::UpdateSession, {});
  EXPECT_EQ(Tell(6, 1).value(), v1::TellResponse::RECEIPT_RECORDED);
  for (int beat = 0; beat < 5; ++beat) {
    executor_.RunFor(absl::Seconds(20));
    Beat(7);
  }
  EXPECT_FALSE(Report(7, 1, 1));
  EXPECT_EQ(Status().counts().running(), 1);
  EXPECT_FALSE(asking->answered() || editing->answered());
  executor_.hold_models = false;
  executor_.Run();
  EXPECT_EQ(asking->response.trials(0).id(), 8);
  EXPECT_EQ(editing->status, absl::OkStatus());

  // The replay must give trial 8 before it takes the result of 6.
  Crash();
  Start(file);
  Work(1);
  EXPECT_EQ(Status().search().rebuilt(), "");
}

TEST_P(Turns, ATellAndItsNextAskShareOneCommit) {
  Start(kPlane);
  Ask();
  v1::TellRequest request = Telling(1, 0);
  request.mutable_next();
  const int64_t before = store_->commits;
  EXPECT_EQ(Call(&Hub::Tell, request).value().next().trials(0).id(), 2);
  EXPECT_EQ(store_->commits, before + 1);
}

TEST_P(Turns, AResultIsStoredWhileItsNextAskWaitsForASlowModel) {
  Start(kPlane);
  Ask();
  v1::TellRequest request = Telling(1, 0);
  request.mutable_next();
  executor_.hold_models = true;
  const auto telling = Begin(&Hub::Tell, request);
  executor_.RunFor(absl::Milliseconds(10));
  EXPECT_FALSE(telling->answered());
  EXPECT_EQ(Status().evaluations(), 1);
}

TEST_P(Turns, AResultIsHeldBackOnlyWhileTheModelHasBeenQuick) {
  Start(kPlane);
  Ask();
  int64_t id = 0;
  const auto stored_at_once = [&](absl::Duration wait, absl::Duration tick) {
    v1::TellRequest request = Telling(++id, 0);
    request.mutable_next();
    const int64_t before = store_->commits;
    executor_.hold_models = true;
    const auto telling = Begin(&Hub::Tell, request);
    const bool stored = store_->commits > before;
    executor_.RunFor(wait);
    executor_.model_tick = tick;
    executor_.hold_models = false;
    executor_.Run();
    EXPECT_EQ(telling->status, absl::OkStatus());
    return stored;
  };
  const absl::Duration none = absl::ZeroDuration(), slow = absl::Milliseconds(10);
  EXPECT_FALSE(stored_at_once(none, slow));
  EXPECT_TRUE(stored_at_once(slow, none));
  // That one only waited for a thread. A server so loaded can least afford a second sync.
  EXPECT_FALSE(stored_at_once(none, none));
}

TEST_P(Turns, WaitersAreServedInOrderAndCostNoWrites) {
  Start(absl::StrCat(kPlane, "budget: 1\n"));
  Ask();
  const int64_t before = store_->commits;
  const auto first = Begin(&Hub::Ask, Patient());
  const auto second = Begin(&Hub::Ask, Patient());
  executor_.RunFor(absl::Seconds(20));
  EXPECT_EQ(store_->commits, before);
  const auto third = Begin(&Hub::Ask, Patient());
  Beat(1, "", /*release=*/true);
  EXPECT_EQ(first->response.trials(0).id(), 1);
  executor_.RunFor(absl::Seconds(11));
  EXPECT_TRUE(second->answered() && !third->answered());
  EXPECT_EQ(second->response.kind(), v1::AskResponse::KIND_WAIT);
  EXPECT_TRUE(Tell(1, 0).ok());
  EXPECT_EQ(third->response.kind(), v1::AskResponse::KIND_FINISHED);
}

TEST_P(Turns, ARetryTakesThePlaceOfItsFirstSending) {
  Start(absl::StrCat(kPlane, "budget: 1\n"));
  Ask();
  const auto abandoned = Begin(&Hub::Ask, Patient("request"));
  const auto retry = Begin(&Hub::Ask, Patient("request"));
  Beat(1, "", /*release=*/true);
  EXPECT_EQ(abandoned->response.kind(), v1::AskResponse::KIND_WAIT);
  EXPECT_EQ(retry->response.trials(0).id(), 1);
}

TEST_P(Turns, ABudgetThatIsLoweredDuringASuggestionHolds) {
  Start(absl::StrCat(kPlane, "algorithm: random\nbudget: 10\n"));
  executor_.hold_models = true;
  const auto asking = Begin(&Hub::Ask, Asking(10));
  v1::UpdateSessionRequest update;
  update.set_budget(3);
  const auto editing = Begin(&Hub::UpdateSession, update);
  executor_.hold_models = false;
  executor_.Run();
  EXPECT_EQ(asking->response.trials_size(), 3);
}

TEST_P(Turns, DeletingASessionEndsItsWaiters) {
  Start(absl::StrCat(kPlane, "budget: 1\n"));
  Ask();
  const auto waiting = Begin(&Hub::Ask, Patient());
  EXPECT_TRUE(Call(&Hub::DeleteSession).value().deleted());
  EXPECT_THAT(waiting->status.ToString(), HasSubstr("NOT_FOUND"));
  EXPECT_EQ(hub_->open_sessions(), 0);
}

TEST_P(Turns, ASessionWithWaitersMakesRoomAndStillWakesThem) {
  Start(absl::StrCat(kPlane, "budget: 1\nlease: 10s\n"));
  Ask();
  const auto waiting = Begin(&Hub::Ask, Patient());
  for (const char* name : {"a", "b"}) {
    executor_.RunFor(absl::Seconds(1));
    v1::CreateSessionRequest request;
    request.set_file(kPlane);
    request.set_default_name(name);
    ASSERT_EQ(Call(&Hub::CreateSession, request).status(), absl::OkStatus());
  }
  EXPECT_FALSE(waiting->answered());
  executor_.RunFor(absl::Seconds(25));
  EXPECT_EQ(waiting->response.trials(0).attempts(), 2);
  EXPECT_EQ(hub_->open_sessions(), 2);
}

TEST_P(Turns, ALeaseRunsOutThoughItsSessionIsEvictedAgainAndAgain) {
  Start(absl::StrCat(kPlane, "budget: 1\nlease: 12s\n"));
  Ask();
  int others = 0;
  int attempts = 1;
  for (int round = 0; round < 20 && attempts == 1; ++round) {
    for (int place = 0; place < 2; ++place) {
      executor_.RunFor(absl::Seconds(2.5));
      v1::CreateSessionRequest request;
      request.set_file(kPlane);
      request.set_default_name(absl::StrCat("other", ++others));
      ASSERT_EQ(Call(&Hub::CreateSession, request).status(), absl::OkStatus());
    }
    const v1::AskResponse response = Ask();
    if (!response.trials().empty()) attempts = response.trials(0).attempts();
  }
  EXPECT_EQ(attempts, 2);
}

TEST_P(Turns, OneSessionsRefusalsDelayNoOthersLeases) {
  Start(kPlane);
  Ask();
  v1::CreateSessionRequest request;
  request.set_file(kPlane);
  request.set_default_name("busy");
  executor_.hold_models = true;
  const auto asking = Begin(&Hub::Ask, Asking());
  const auto creating = Begin(&Hub::CreateSession, request);
  request.set_default_name("refused");
  for (int second = 0; second < 62; ++second) {
    EXPECT_TRUE(absl::IsUnavailable(Call(&Hub::CreateSession, request).status()));
    executor_.RunFor(absl::Seconds(1));
  }
  EXPECT_EQ(asking->response.trials(0).attempts(), 2);
}

TEST_P(Turns, AddedTrialsCanExhaustASpace) {
  Start("parameters: {x: {int: [0, 1]}}\n");
  v1::AddTrialsRequest request;
  for (const int x : {0, 1}) (*request.add_trials()->mutable_parameters())["x"] = IntegerValue(x);
  request.mutable_trials(0)->add_values();
  ASSERT_EQ(Call(&Hub::AddTrials, request).status(), absl::OkStatus());
  EXPECT_TRUE(Tell(Ask().trials(0).id(), 1).ok());
  EXPECT_EQ(Status().finish().cause(), v1::FINISH_CAUSE_EXHAUSTED);
}

TEST_P(Turns, DescribingTheModelWritesNothing) {
  Start(kLarge);
  Work(3);
  const int64_t before = store_->commits;
  v1::StatusRequest request;
  request.set_include_model(true);
  EXPECT_EQ(Call(&Hub::Status, request).value().model().spread_size(), 40);
  EXPECT_EQ(store_->commits, before);
}

TEST_P(Turns, ADrainingServerExpiresNoLease) {
  Start(kPlane);
  Ask();
  hub_->Drain();
  executor_.RunFor(absl::Seconds(70));
  EXPECT_EQ(Status().counts().running(), 1);
}

TEST_P(Turns, APausedServerCostsNoLease) {
  Start(kPlane);
  Ask();
  executor_.Skip(absl::Minutes(5));
  executor_.RunFor(absl::Seconds(25));
  EXPECT_EQ(Status().counts().running(), 1);
  executor_.RunFor(absl::Seconds(40));
  EXPECT_EQ(Status().counts().running(), 0);
}

RAVINE_ON_EVERY_STORE(Turns);

}  // namespace
}  // namespace ravine::session

#include "ravine/session/state/budget.h"

#include <gtest/gtest.h>

#include "ravine/common/values.h"

namespace ravine::session {
namespace {

class Spending : public testing::Test {
 protected:
  absl::Duration Advance(double seconds, absl::Duration served = absl::InfiniteDuration()) {
    return budget_.AdvanceTo(absl::UnixEpoch() + absl::Seconds(seconds), served);
  }
  double active() const {
    return absl::ToDoubleSeconds(FromProto(summary_.status().active_time()));
  }
  v1::FinishCause cause() const { return budget_.Finished().value_or(v1::Finish()).cause(); }

  Summary summary_;
  v1::TrialCounts counts_;
  Budget budget_{summary_, counts_};
};

TEST_F(Spending, RunningTrialsTakeRoomAndImportedOnesNone) {
  summary_.mutable_status()->set_budget(3);
  counts_.set_running(2);
  v1::Trial trial;
  budget_.Count(trial);
  EXPECT_EQ(budget_.Room(), 1);
  trial.set_attempts(1);
  budget_.Count(trial);
  EXPECT_EQ(budget_.Room(), 0);
  EXPECT_EQ(cause(), v1::FINISH_CAUSE_UNSPECIFIED);
  summary_.mutable_status()->set_budget(1);
  EXPECT_EQ(budget_.Room(), 0);
  EXPECT_EQ(cause(), v1::FINISH_CAUSE_BUDGET);
}

TEST_F(Spending, OnlyServedTimeWithATrialRunningCounts) {
  *summary_.mutable_status()->mutable_time_limit() = ToProto(absl::Seconds(60));
  Advance(100);
  EXPECT_EQ(budget_.TimeLimitDue(), absl::InfiniteFuture());
  counts_.set_running(1);
  Advance(110);
  Advance(500, /*served=*/absl::Seconds(20));
  EXPECT_EQ(active(), 30);
  EXPECT_EQ(budget_.TimeLimitDue(), absl::FromUnixSeconds(530));
  Advance(530);
  EXPECT_EQ(cause(), v1::FINISH_CAUSE_TIME_LIMIT);
}

TEST_F(Spending, TwoClocksThatDisagreeCountEachSecondOnce) {
  counts_.set_running(1);
  for (int tick = 0; tick <= 100; ++tick)
    EXPECT_EQ(Advance(tick / 8.0 + (tick % 2 == 0 ? 0.5 : 0)), absl::ZeroDuration());
  EXPECT_EQ(active(), 13);
}

TEST_F(Spending, AClockThatIsSetBackIsFollowed) {
  counts_.set_running(1);
  Advance(1000);
  EXPECT_EQ(Advance(400), absl::Seconds(600));
  Advance(405);
  EXPECT_EQ(active(), 1005);
}

TEST_F(Spending, ASearchThatHasStoppedFinishesWithItsLastTrial) {
  *summary_.mutable_search_stop() = MakeFinish(v1::FINISH_CAUSE_EXHAUSTED, "");
  counts_.set_queued(1);
  EXPECT_EQ(cause(), v1::FINISH_CAUSE_UNSPECIFIED);
  counts_.set_queued(0);
  EXPECT_EQ(cause(), v1::FINISH_CAUSE_EXHAUSTED);
}

}  // namespace
}  // namespace ravine::session

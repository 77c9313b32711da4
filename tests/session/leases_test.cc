#include "ravine/session/state/leases.h"

#include <gmock/gmock.h>

namespace ravine::session {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

absl::Time At(double seconds) {
  return absl::FromUnixSeconds(1'800'000'000) + absl::Seconds(seconds);
}

class Leasing : public testing::Test {
 protected:
  const v1::Trial& trial(int64_t id) const { return ledger_.Find(id)->record.trial(); }

  Ledger ledger_;
  Leases leases_{ledger_, absl::Seconds(60), /*max_attempts=*/2};
};

TEST_F(Leasing, RunsOutUnlessRenewedAndIsLostAtTheLastAttempt) {
  leases_.Grant(1, 0, "first", At(0));
  leases_.Renew(1, At(50));
  EXPECT_THAT(leases_.Expire(At(109)), IsEmpty());
  EXPECT_EQ(trial(1).state(), v1::TRIAL_STATE_RUNNING);
  EXPECT_THAT(leases_.Expire(At(110)), IsEmpty());
  EXPECT_EQ(ledger_.NextQueued(), 1);
  leases_.Grant(1, 0, "second", At(200));
  EXPECT_EQ(trial(1).attempts(), 2);
  EXPECT_THAT(leases_.Expire(At(260)), ElementsAre(1));
}

TEST_F(Leasing, AWaivedOneEndsOnlyWhenItIsHandedBack) {
  constexpr double kTenYears = 3.2e8;
  leases_.Grant(1, 0, "a person", At(0));
  leases_.Waive(1);
  leases_.Grant(2, 0, "a program", At(0));
  leases_.Renew(1, At(1));
  leases_.ReleaseAll();
  leases_.Expire(At(kTenYears));
  EXPECT_EQ(trial(1).state(), v1::TRIAL_STATE_RUNNING);
  EXPECT_EQ(trial(2).state(), v1::TRIAL_STATE_QUEUED);
  leases_.Release(1);
  leases_.Renew(1, At(kTenYears));
  EXPECT_EQ(leases_.NextExpiry(), At(kTenYears + 60));
}

TEST_F(Leasing, HandingBackCostsNoAttempt) {
  for (int round = 0; round < 5; ++round) {
    leases_.Grant(1, 0, "", At(round));
    leases_.Grant(2, 0, "", At(round));
    leases_.ReleaseAll();
  }
  EXPECT_EQ(ledger_.counts().queued(), 2);
  EXPECT_EQ(leases_.NextExpiry(), absl::InfiniteFuture());
  leases_.Grant(1, 0, "", At(10));
  EXPECT_THAT(leases_.Expire(At(70)), IsEmpty());
}

TEST_F(Leasing, AnOutageIsExcusedForLongerTheLongerItWasUpToALease) {
  leases_.Grant(1, 0, "", At(0));
  leases_.Excuse({At(1), At(2)});
  EXPECT_EQ(leases_.NextExpiry(), At(60));
  leases_.Excuse({At(55), At(58)});
  EXPECT_EQ(leases_.NextExpiry(), At(91));
  leases_.Excuse({At(80), At(1000)});
  EXPECT_EQ(leases_.NextExpiry(), At(1060));
}

TEST_F(Leasing, AWorkerWithALongLeaseIsAwaitedUntilItsNextRenewal) {
  Leases hourly(ledger_, absl::Hours(1), 1);
  hourly.Grant(1, 0, "", At(0));
  hourly.Excuse({At(1000), At(4000)});
  EXPECT_GT(hourly.NextExpiry(), At(4000) + hourly.period());
}

TEST_F(Leasing, DeadlinesMoveWithAClockThatIsSetBack) {
  leases_.Grant(1, 0, "", At(5000));
  leases_.Excuse({At(4000), At(5000)});
  leases_.SetBack(absl::Seconds(5000));
  EXPECT_THAT(leases_.Expire(At(0)), IsEmpty());
  EXPECT_EQ(leases_.NextExpiry(), At(60));
}

}  // namespace
}  // namespace ravine::session

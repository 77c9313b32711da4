#include "ravine/session/state/claims.h"

#include <gtest/gtest.h>

namespace ravine::session {
namespace {

class Claiming : public testing::Test {
 protected:
  Summary summary_;
  Claims one_{summary_, 1};
  Claims two_{summary_, 2};
};

TEST_F(Claiming, ABusyReplicaGoesToTheBackOfTheLine) {
  one_.Join();
  two_.Join();
  EXPECT_TRUE(one_.First() && !two_.First());
  one_.Leave();
  one_.Join();
  EXPECT_TRUE(two_.First() && !one_.First());
}

TEST_F(Claiming, APlaceLastsOnlyWhileItIsRenewed) {
  one_.Join();
  two_.Join();
  for (int round = 0; round < 5; ++round) {
    summary_.set_clock_micros(absl::ToUnixMicros(one_.NextDue()));
    one_.Join();
    two_.Join();
    EXPECT_FALSE(two_.First());
  }
  for (int round = 0; round < 2; ++round) {
    summary_.set_clock_micros(absl::ToUnixMicros(two_.NextDue()));
    two_.Join();
  }
  EXPECT_TRUE(two_.First());
}

}  // namespace
}  // namespace ravine::session

#include "ravine/session/runtime/vitals.h"

#include <gmock/gmock.h>

#include "tests/session/manual_executor.h"

namespace ravine::session {
namespace {

class Probing : public testing::Test {
 protected:
  void ProbeFor(int seconds, const absl::Status& status = absl::OkStatus()) {
    for (int probe = 0; probe < 2 * seconds; ++probe) {
      executor_.Skip(Vitals::kProbePeriod);
      vitals_.NoteProbe(executor_.Now(), status.ok()
                                             ? absl::StatusOr<absl::Time>(executor_.Now() + error_)
                                             : status);
    }
  }

  ManualExecutor executor_;
  Vitals vitals_{executor_};
  absl::Duration error_ = absl::Hours(-7);
};

TEST_F(Probing, TheTimeIsTheStoresAndNoneBeforeTheStartIsServed) {
  ProbeFor(10);
  EXPECT_EQ(vitals_.Now(), executor_.Now() - absl::Hours(7));
  EXPECT_EQ(vitals_.ServedSince(vitals_.Now() - absl::Hours(1)), absl::Seconds(9.5));
  EXPECT_EQ(vitals_.LastDowntime().begin, absl::InfinitePast());
}

TEST_F(Probing, AFailingStoreIsAnOutageAndUnhealthy) {
  ProbeFor(1);
  const absl::Time before = vitals_.Now();
  ProbeFor(20, absl::InternalError("it is away"));
  EXPECT_THAT(vitals_.Health().ToString(), testing::HasSubstr("UNAVAILABLE: it is away"));
  ProbeFor(5);
  EXPECT_EQ(vitals_.Health(), absl::OkStatus());
  EXPECT_EQ(vitals_.LastDowntime().end - before, absl::Seconds(20.5));
  EXPECT_EQ(vitals_.ServedSince(before), absl::Seconds(4.5));
}

TEST_F(Probing, AStallIsAnOutageBeforeAnyProbeReturns) {
  ProbeFor(1);
  executor_.Skip(absl::Seconds(30));
  EXPECT_EQ(vitals_.LastDowntime().end, vitals_.Now());
  EXPECT_FALSE(vitals_.Health().ok());
}

TEST_F(Probing, AStepOfTheStoresClockIsNotServedTime) {
  ProbeFor(1);
  const absl::Time before = vitals_.Now();
  error_ += absl::Hours(1);
  ProbeFor(2);
  EXPECT_EQ(vitals_.Now() - before, absl::Hours(1) + absl::Seconds(2));
  EXPECT_EQ(vitals_.ServedSince(before - absl::Seconds(1)), absl::Seconds(1.5));
}

}  // namespace
}  // namespace ravine::session

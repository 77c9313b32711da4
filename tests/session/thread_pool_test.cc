#include "ravine/session/runtime/thread_pool.h"

#include <gtest/gtest.h>

#include <atomic>
#include <future>
#include <latch>

namespace ravine::session {
namespace {

using Lane = Executor::Lane;

TEST(ThreadPool, AFullLaneHoldsUpNoOther) {
  std::promise<void> read;
  const std::shared_future<void> was_read = read.get_future();
  std::atomic<int> finished = 0;
  std::latch all(200);
  ThreadPool pool;
  for (int i = 0; i < 200; ++i) {
    pool.Post(Lane::kModel, [&, was_read] {
      was_read.wait();
      ++finished;
      all.count_down();
    });
  }
  pool.PostAfter(absl::Milliseconds(1),
                 [&] { pool.Defer(Lane::kRead, [&] { read.set_value(); }); });
  all.wait();
  EXPECT_EQ(finished, 200);
}

TEST(ThreadPool, TwoDeferredTasksRunSideBySide) {
  std::latch both(2);
  std::latch done(2);
  std::atomic<int> met = 0;
  ThreadPool pool;
  pool.Post(Lane::kSession, [&] {
    for (const Lane lane : {Lane::kModel, Lane::kCommit}) {
      pool.Defer(lane, [&] {
        both.arrive_and_wait();
        ++met;
        done.count_down();
      });
    }
  });
  done.wait();
  EXPECT_EQ(met, 2);
}

}  // namespace
}  // namespace ravine::session

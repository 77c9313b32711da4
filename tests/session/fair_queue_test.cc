#include "ravine/session/runtime/fair_queue.h"

#include <gtest/gtest.h>

#include "tests/session/manual_executor.h"

namespace ravine::session {
namespace {

TEST(FairQueue, SessionsTakeTurnsHoweverManyTasksEachHas) {
  ManualExecutor executor;
  FairQueue queue(executor, Executor::Lane::kRead);
  std::string order;
  for (const char session : std::string("aaaaaaabbbc"))
    queue.Post({session}, [&order, session] { order += session; });
  executor.Run();
  EXPECT_EQ(order, "aabbcaabaaa");
}

}  // namespace
}  // namespace ravine::session

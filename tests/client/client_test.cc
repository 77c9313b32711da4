// The C++ client against the real server.

#include <gmock/gmock.h>

#include <stdexcept>

#include "ravine/client/optimize.h"
#include "ravine/client/worker.h"

namespace ravine::client {
namespace {

class CppClient : public testing::Test {
 protected:
  void Create(const std::string& more) {
    ASSERT_EQ(client_.CreateSession("name: s\nseed: 0\nparameters: {x: {float: [-5, 5]}}\n" + more)
                  .status(),
              absl::OkStatus());
  }
  v1::SessionStatus Status() const { return client_.Status("s").value(); }

  const Client client_ = Client::Local().value();
};

TEST_F(CppClient, OptimizesOnSeveralThreadsAndAnExceptionFailsOneTrial) {
  Create("budget: 40\n");
  const auto objective = [](const RunningTrial& trial) -> Evaluation {
    if (trial.trial.id() == 3) throw std::runtime_error("boom");
    if (trial.trial.id() == 4) return Evaluation::Values({{"wrong name", 1}});
    return std::abs(trial.number("x") - 1);
  };
  ASSERT_EQ(Optimize(client_, "s", objective, {.workers = 3}), absl::OkStatus());
  EXPECT_EQ(Status().evaluations(), 40);
  EXPECT_EQ(Status().counts().failed(), 2);
  EXPECT_LT(Status().best().values(0).value(), 0.1);
}

TEST_F(CppClient, PrunesFromIntermediateValues) {
  Create("budget: 30\nalgorithm: random\npruner: median\n");
  const auto objective = [](const RunningTrial& trial) -> Evaluation {
    for (int step = 0; step < 3; ++step) {
      if (trial.report(step, trial.number("x"))) return Evaluation::Pruned();
    }
    return trial.number("x");
  };
  ASSERT_EQ(Optimize(client_, "s", objective), absl::OkStatus());
  EXPECT_GT(Status().counts().pruned(), 8);
  EXPECT_GT(Status().counts().complete(), 5);
}

TEST_F(CppClient, AWorkerKeepsItsLeaseAndHandsBackWhatItHasNotTold) {
  Create("budget: 1\nlease: 6s\n");
  {
    Worker holder(client_, "s", "holder");
    ASSERT_EQ(holder.Ask().value().trials_size(), 1);
    EXPECT_EQ(Worker(client_, "s", "rival").Ask(1, absl::Seconds(8)).value().kind(),
              v1::AskResponse::KIND_WAIT);
  }
  EXPECT_EQ(Status().counts().queued(), 1);
}

TEST_F(CppClient, WatchEndsWithTheSession) {
  Create("budget: 5\n");
  std::jthread worker([&] {
    EXPECT_EQ(Optimize(client_, "s", [](const RunningTrial&) { return 1.0; }), absl::OkStatus());
  });
  v1::WatchRequest request;
  request.set_session("s");
  int64_t evaluations = -1;
  const auto note = [&](const v1::SessionStatus& status) {
    evaluations = status.evaluations();
    return true;
  };
  ASSERT_EQ(client_.Watch(request, note), absl::OkStatus());
  EXPECT_EQ(evaluations, 5);
}

}  // namespace
}  // namespace ravine::client

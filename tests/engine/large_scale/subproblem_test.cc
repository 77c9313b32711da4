// The methods that `cooperative` gives a subproblem, and how it chooses among them.

#include <cmath>
#include <numbers>

#include "ravine/engine/methods/large_scale/allocation.h"
#include "ravine/engine/methods/large_scale/axis_search.h"
#include "ravine/engine/methods/large_scale/quasi_newton.h"
#include "ravine/engine/methods/large_scale/trend.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using testing::ElementsAre;

constexpr int kGroupSize = 10;
constexpr double kOptimum = 0.33;

double Rastrigin(std::span<const double> x) {
  double sum = 0;
  for (const double coordinate : x) {
    const double z = 5 * (coordinate - kOptimum);
    sum += z * z + 10 * (1 - std::cos(2 * std::numbers::pi * z));
  }
  return sum;
}

double Rosenbrock(std::span<const double> x) {
  double sum = 0;
  for (size_t i = 0; i + 1 < x.size(); ++i)
    sum += 100 * std::pow(2 * x[i + 1] - 4 * x[i] * x[i], 2) + std::pow(1 - 2 * x[i], 2);
  return sum;
}

TEST(QuasiNewton, FollowsACurvedValleyAndThenEnds) {
  const Precision exact;
  QuasiNewton method(Domain::Box(kGroupSize), exact);
  EXPECT_LT(bench::Minimize(method, kGroupSize, Rosenbrock, 3000).best, 1e-15);
  EXPECT_TRUE(method.Finished());
}

TEST(QuasiNewton, GivesUpOnARuggedSlope) {
  const Precision exact;
  QuasiNewton method(Domain::Box(kGroupSize), exact);
  Random random(0);
  const auto rugged = [&](auto x) { return Bowl(x) + random.Normal(); };
  bench::Minimize(method, kGroupSize, rugged, 3000);
  EXPECT_TRUE(method.Finished());
}

TEST(AxisSearch, FindsEachVariablesLowestRipple) {
  const Precision exact;
  AxisSearch method(Domain::Box(kGroupSize), exact, 50, 0);
  EXPECT_LT(bench::Minimize(method, kGroupSize, Rastrigin, 1000).best, 0.5);
}

TEST(Trend, SeesTheFunnelUnderTheRipples) {
  Trend method(Domain::Box(kGroupSize), 600, 0);
  bench::Minimize(method, kGroupSize, Rastrigin, 6000);
  EXPECT_THAT(method.Bottom(), testing::Each(testing::DoubleNear(kOptimum, 0.1)));
}

TEST(Schedule, DescendsFirstAndGrowsItsMethodsAsFarAsItCanAfford) {
  for (const double allowance : {2000.0, 1e9}) {
    const Schedule::Situation situation{Domain::Box(kGroupSize), std::vector<double>(kGroupSize),
                                        allowance};
    Schedule schedule(Schedule::Shape::kSeparable);
    Random random(0);
    EXPECT_EQ(schedule.Next(situation, random).aim, Schedule::Aim::kDescend);
    std::vector<int> probes(3);
    for (int& size : probes) size = schedule.Next(situation, random).recipe.size;
    EXPECT_THAT(probes, ElementsAre(50, 100, allowance > 2000 ? 200 : 100));
  }
}

TEST(Allocation, GivesMostToTheLargestContributionAndSomeToTheOther) {
  const Domain domain = Domain::Box(2 * kGroupSize);
  Context context{.point = domain.start, .best_point = domain.start};
  Structure structure;
  structure.groups.resize(2, {.effect = 1});
  for (int i = 0; i < 2 * kGroupSize; ++i) structure.groups[i / kGroupSize].variables.push_back(i);
  Allocation allocation(domain, context);
  allocation.Divide(structure);
  Random random(0);
  RetryPolicy retries;
  std::array<int, 2> spent{};
  for (Batch batch(2 * kGroupSize); batch.next_id() < 10'000; batch.Clear()) {
    const int index =
        allocation.turns().empty() ? allocation.StartTurn(1e4, random) : allocation.turns()[0];
    allocation[index].run()->Emit(batch);
    allocation.CountEvaluation(index);
    ++spent[index];
    const std::span<const double> x = batch.point(0);
    const double value = Bowl(x.first(kGroupSize)) + Rastrigin(x.last(kGroupSize));
    if (allocation[index].run()->Tell(batch.id(0), Outcome::Of(value), retries))
      allocation.EndRound(index);
  }
  EXPECT_TRUE(allocation[0].confirmed());
  EXPECT_GT(spent[1], 3 * spent[0]);
}

}  // namespace
}  // namespace ravine::engine

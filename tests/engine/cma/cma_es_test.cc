#include <cmath>

#include "ravine/bench/problems/base_functions.h"
#include "ravine/bench/problems/rotation.h"
#include "ravine/engine/algorithm.h"
#include "ravine/engine/methods/cma/rates.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

double Ellipsoid(std::span<const double> x) {
  double sum = 0;
  for (size_t i = 0; i < x.size(); ++i) {
    sum += std::pow(1e6, static_cast<double>(i) / static_cast<double>(x.size() - 1)) * (x[i] - 1) *
           (x[i] - 1);
  }
  return sum;
}

bench::Function RotatedEllipsoid(int dimension) {
  Random random(1);
  return [rotation = bench::RandomRotation(dimension, dimension, random), dimension](auto x) {
    std::vector<double> z(dimension);
    bench::Rotate(x.data(), rotation.data(), dimension, z.data());
    return Ellipsoid(z);
  };
}

int64_t Needed(const char* name, const Space& space, const bench::Function& function,
               const OptionValues& options = {}) {
  return bench::Minimize(*Make(name, space, {}, options), space.dimension(), function, 200'000,
                         1e-9)
      .evaluations;
}

TEST(CmaRates, MatchTheTutorialForTenVariables) {
  const CmaRates rates(10, 10, true, CovarianceForm::kFull);
  EXPECT_NEAR(rates.effective_parents, 3.167, 1e-3);
  EXPECT_NEAR(rates.weights[0], 0.4563, 1e-4);
  EXPECT_NEAR(rates.rank_one, 0.01528, 1e-5);
  EXPECT_NEAR(rates.rank_one + rates.rank_mu * rates.weight_sum, 0, 1e-12);
}

TEST(Strategies, CorrectAWrongStepFarSoonerByTwoPointsThanByAPath) {
  for (const char* name : {"sep-cma-es", "lm-ma-es"}) {
    const auto reached = [&](bool noisy) {  // which keeps it to the path
      const auto optimizer = PlanAlgorithm(name, {BoxSpace(1000), {.noisy = noisy}})->create();
      return bench::Minimize(*optimizer, 1000, Bowl, 4000).best;
    };
    EXPECT_LT(reached(false), reached(true) / 3) << name;
  }
}

TEST(CmaEs, LearnsARotatedEllipsoidAndFasterWithTheActiveUpdate) {
  const int64_t active = Needed("cma-es", BoxSpace(10), RotatedEllipsoid(10));
  EXPECT_LT(active, 5500);
  EXPECT_LT(active, Needed("cma-es", BoxSpace(10), RotatedEllipsoid(10), {{"active", false}}));
  EXPECT_LT(Needed("cma-es", BoxSpace(40), RotatedEllipsoid(40)), 62'000);
}

TEST(CmaEs, FollowsRosenbrocksValley) {
  EXPECT_LT(Needed("cma-es", BoxSpace(10), [](auto x) { return bench::Rosenbrock(x.data(), 10); }),
            9000);
}

TEST(CmaEs, RestartsWithLargerPopulationsUntilRastriginFalls) {
  const auto optimizer = Make("cma-es", BoxSpace(8));
  const auto rastrigin = [](auto x) { return bench::Rastrigin(x.data(), 8); };
  EXPECT_LT(bench::Minimize(*optimizer, 8, rastrigin, 400'000, 1e-9).best, 1e-9);
  EXPECT_GE(State(*optimizer, "restarts"), 1);
  EXPECT_EQ(State(*optimizer, "population"), 10 * std::exp2(State(*optimizer, "restarts")));
}

TEST(CmaEs, ReachesAnOptimumInACornerOfAThousandBounds) {
  const auto slope = [](auto x) {
    double sum = 0;
    for (const double coordinate : x) sum += coordinate + 5;
    return sum;
  };
  EXPECT_LT(Needed("cma-es", BoxSpace(10), slope), 4000);
  EXPECT_LT(bench::Minimize(*Make("sep-cma-es", BoxSpace(1000)), 1000, slope, 100'000, 1).best, 1);
}

TEST(CmaEs, IntegersDoNotStall) {
  std::vector<Parameter> parameters;
  parameters.reserve(11);
  for (int i = 0; i < 10; ++i)
    parameters.push_back(Parameter::Int("n" + std::to_string(i), -10, 10));
  parameters.push_back(Parameter::Vector("x", 10, -5, 5));
  EXPECT_LT(Needed("cma-es", MakeSpace(parameters), Ellipsoid, {{"restarts", false}}), 20'000);
  EXPECT_LT(bench::Minimize(*Make("cma-es", MakeSpace(parameters), {}, {{"restarts", false}}), 20,
                            Ellipsoid, 20'000)
                .best,
            1e-9);
}

TEST(CmaEs, WithoutRestartsItEndsAndSaysWhy) {
  const auto converging = Make("cma-es", BoxSpace(3), {}, {{"restarts", false}});
  EXPECT_LT(bench::Minimize(*converging, 3, Bowl, 100'000).evaluations, 5000);
  EXPECT_EQ(converging->Finished().value().cause, Stop::Cause::kConverged);

  const Space open = MakeSpace({Parameter::UnboundedVector("x", 3, 0, 1)});
  const auto running = Make("cma-es", open, {}, {{"restarts", false}});
  bench::Minimize(*running, 3, [](auto x) { return -bench::Sphere(x.data(), 3); }, 100'000);
  EXPECT_EQ(running->Finished().value().cause, Stop::Cause::kDiverged);
}

TEST(CmaEs, ReportsTheLongAxisOfWhatItLearned) {
  const auto optimizer = Make("cma-es", BoxSpace(5));
  bench::Minimize(*optimizer, 5, Ellipsoid, 1500);
  const Insight insight = optimizer->Describe(true);
  EXPECT_GT(insight.spread[0], 100 * insight.spread[4]);
  EXPECT_GT(std::abs(insight.directions[0][0]), 0.95);
}

TEST(SepCmaEs, LearnsScalesInLinearTime) {
  EXPECT_LT(Needed("sep-cma-es", BoxSpace(100), Ellipsoid), 45'000);
}

TEST(CmaEs, FullCovarianceOnAHundredThousandVariablesIsRefusedWithAWayOut) {
  const absl::Status status = CreateOptimizer("cma-es", {BoxSpace(100'000)}).status();
  EXPECT_TRUE(absl::IsResourceExhausted(status));
  EXPECT_THAT(status.ToString(),
              testing::AllOf(testing::HasSubstr("298.4 GiB"), testing::HasSubstr("sep-cma-es")));
}

}  // namespace
}  // namespace ravine::engine

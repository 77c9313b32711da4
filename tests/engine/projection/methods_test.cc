#include "ravine/bench/problems/catalogue.h"
#include "ravine/engine/methods/projection/remeda.h"
#include "ravine/engine/methods/projection/tails.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using testing::ElementsAre;

std::vector<Fitness> Values(const std::vector<double>& values) {
  std::vector<Fitness> fitness;
  fitness.reserve(values.size());
  for (const double value : values) fitness.push_back({0, value});
  return fitness;
}

std::vector<double> Adapted(std::vector<double> freedoms, const std::vector<double>& bests) {
  AdaptFreedoms(Values(bests), freedoms);
  return freedoms;
}

TEST(Tails, TheVarianceRuleByHand) {
  EXPECT_NEAR(NextFreedom(10, false, 0.9), 11.5, 1e-12);  // c: 2 to 1.8
  EXPECT_NEAR(NextFreedom(10, true, 0.8), 8, 1e-12);      // c: 2 to 2.5
  EXPECT_EQ(NextFreedom(5, true, 0.9), 5);                // c: 7 to 7.8
  EXPECT_EQ(NextFreedom(64, false, 0.9), 5);              // c: 1.1 to 0.99
}

TEST(Tails, TheOneFifthRuleByHand) {
  EXPECT_FALSE(OverAFifthImproved(Values({1, 2, 3, 4, 5}), Values({0, 2, 3, 4, 6})));
  EXPECT_TRUE(OverAFifthImproved(Values({1, 2, 3, 4, 5}), Values({0, 2, 2.5, 4, 6})));
}

TEST(Tails, AdfByHand) {
  EXPECT_THAT(Adapted({6, 7}, {1, 1}), ElementsAre(5, 14));
  EXPECT_THAT(Adapted({20, 40}, {1, 2}), ElementsAre(10, 25));
  EXPECT_THAT(Adapted({6, 7}, {2, 1}), ElementsAre(7, 12));
  EXPECT_THAT(Adapted({10, 20, 60}, {2, 1, 3}), ElementsAre(15, 30, 45));
}

TEST(RpEns, EveryVariantSolvesABowl) {
  const std::vector<std::pair<std::string, OptionValues>> variants = {
      {"rp-ens", {{"projection", "sparse"}}},
      {"rp-ens", {{"projection", "binary"}}},
      {"rp-ens", {{"projection", "haar"}}},
      {"rp-ens", {{"infinite", true}, {"subspace_dimension", 5}}},
      {"trp-ens", {{"adaptation", "fixed"}, {"freedom", 8}}},
      {"trp-ens", {{"adaptation", "one-fifth"}, {"infinite", true}}},
      {"trp-ens", {{"adaptation", "adf"}, {"list_length", 3}}}};
  for (auto [name, options] : variants) {
    options["population"] = 60;
    const auto optimizer = Make(name, BoxSpace(30), {}, options);
    EXPECT_LT(bench::Minimize(*optimizer, 30, Bowl, 40'000, 1e-9).best, 1e-9) << name;
    EXPECT_LT(State(*optimizer, "spread"), 1e-4);
    EXPECT_EQ(std::isnan(State(*optimizer, "freedom")), name == "rp-ens");
  }
}

TEST(RpEns, ItsModelShowsWhichVariableMattersMost) {
  const auto optimizer = Make("rp-ens", BoxSpace(8));
  bench::Minimize(*optimizer, 8, [](auto x) { return 1e4 * x[3] * x[3] + x[5] * x[5]; }, 3000);
  const Insight insight = optimizer->Describe(true);
  EXPECT_EQ(std::ranges::min_element(insight.spread) - insight.spread.begin(), 3);
  ASSERT_EQ(insight.directions.size(), 3);
  EXPECT_LT(std::abs(insight.directions[0][3]), 0.1);
}

TEST(RpEns, ACollapsedSearchRestartsOrEndsWithAReason) {
  const auto ending = Make("rp-ens", BoxSpace(10), {}, {{"restarts", false}, {"population", 40}});
  EXPECT_LT(bench::Minimize(*ending, 10, Bowl, 100'000).evaluations, 100'000);
  EXPECT_EQ(ending->Finished().value().cause, Stop::Cause::kConverged);
  const auto restarting = Make("rp-ens", BoxSpace(10), {}, {{"population", 40}});
  bench::Minimize(*restarting, 10, Bowl, 50'000);
  EXPECT_THAT(restarting->Describe(false).reason, testing::HasSubstr("restarted because"));
}

TEST(Projection, OptionsThatCannotWorkAreRefusedWithTheRule) {
  const auto create = [](const char* name, const OptionValues& options) {
    return CreateOptimizer(name, {BoxSpace(30)}, options);
  };
  EXPECT_THAT(create("rp-ens", {{"subspace_dimension", 30}}), IsInvalid("less than the 30"));
  EXPECT_THAT(create("rp-ens", {{"subspaces", 9}}), IsInvalid("variables / k = 10"));
  EXPECT_THAT(create("rp-ens", {{"population", 12}}), IsInvalid("needs at least 4"));
  EXPECT_THAT(create("rp-ens", {{"infinite", true}, {"projection", "haar"}}),
              IsInvalid("needs gaussian"));
  EXPECT_THAT(create("trp-ens", {{"freedom", 4.5}}), IsInvalid("from 5 to"));
  EXPECT_THAT(create("remeda", {{"embedding_dimension", 31}}), IsInvalid("cannot exceed"));
  EXPECT_THAT(create("remeda", {{"embedding_dimension", 12}, {"intrinsic_dimension", 2}}),
              IsInvalid("at least 13"));
}

TEST(Remeda, TheoremTwoByHand) {
  EXPECT_NEAR(TheoremBox(36, 4, std::exp(-2)), 2.0 / (6 - 2 - 2), 1e-12);
}

TEST(Remeda, FindsAnEmbeddingLargeEnoughByItself) {
  for (const bool bounded : {false, true}) {
    const bench::TestProblem problem =
        bench::MakeProblem({.name = "embedded-sphere", .dimension = 200, .bounded = bounded})
            .value();
    const auto optimizer = Make("remeda", problem.space);
    EXPECT_LT(bench::Minimize(*optimizer, 200, problem.function, 100'000, 1e-9).best, 1e-9);
    EXPECT_GE(State(*optimizer, "embedding_dimension"), 5);
  }
}

TEST(Remeda, GrowsAgainAfterALuckySmallEmbedding) {
  const bench::TestProblem problem =
      bench::MakeProblem({.name = "embedded-sphere", .dimension = 200, .bounded = false}).value();
  const auto optimizer = Make("remeda", problem.space);
  // The next four runs do worse than the first, so the growth stops at four dimensions.
  const auto lucky_at_first = [&](std::span<const double> x) {
    const double restarts = State(*optimizer, "restarts");
    return problem.function(x) + (restarts > 0 && restarts < 5 ? 1e6 : 0);
  };
  EXPECT_LT(bench::Minimize(*optimizer, 200, lucky_at_first, 200'000, 1e-9).best, 1e-9);
}

TEST(Remeda, MemoryFollowsTheEmbeddingAndNotThePopulation) {
  const Problem problem{BoxSpace(100'000)};
  const OptionValues options = {{"embedding_dimension", 10}, {"population", 1000}};
  EXPECT_LT(PlanAlgorithm("remeda", problem, options).value().bytes, 20e6);
  const auto optimizer = CreateOptimizer("remeda", problem, options).value();
  bench::Minimize(*optimizer, 100'000, [](auto x) { return x[7]; }, 200);
  EXPECT_LT(Save(*optimizer).size(), 200'000);
}

}  // namespace
}  // namespace ravine::engine

// What `cooperative` finds out about a function before it searches.

#include <cmath>
#include <numeric>

#include "ravine/engine/methods/large_scale/screening.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

constexpr int kSurveyed = 50;

Precision Having(std::initializer_list<double> values) {
  Precision precision;
  for (const double value : values) precision.Note(value);
  return precision;
}

TEST(Precision, FindsTheGridThatValuesLieOn) {
  EXPECT_EQ(Precision().Rounding(3), Precision::DoubleRounding(3));
  EXPECT_LT(Having({1.0 / 3, 2.0 / 7}).Rounding(3), 1e-14);
  EXPECT_NEAR(Having({1.0F / 3, 2.0F / 7}).Rounding(1), 2.4e-7, 1e-8);
  EXPECT_DOUBLE_EQ(Having({123457, 1.5e-3, 2.34567e-9}).Rounding(5e7), 100);
  EXPECT_DOUBLE_EQ(Having({12345.678, 0.5, 0.001}).Rounding(0.02), 0.001);
  EXPECT_EQ(Having({1'000'003, 17, 0, INFINITY, NAN}).Rounding(5), 1);
  EXPECT_TRUE(Having({1.0F / 3}).single());
  EXPECT_FALSE(Having({0.333333}).single());
}

Screening::Findings Screen(const bench::Function& function, int variables = kSurveyed) {
  Precision precision;
  Screening screening(Domain::Box(variables), precision, 0);
  bench::Minimize(
      screening, variables,
      [&](auto x) {
        const double value = function(x);
        precision.Note(value);
        return value;
      },
      60);
  EXPECT_TRUE(screening.Finished());
  return screening.findings();
}

TEST(Screening, TellsWhatStandsInTheWayOfGrouping) {
  Random random(0);
  EXPECT_EQ(Screen(Bowl).obstacle, Obstacle::kNone);
  EXPECT_EQ(Screen([&](auto x) { return Bowl(x) + random.Normal(); }).obstacle, Obstacle::kNoise);
  EXPECT_EQ(Screen([](auto x) { return std::pow(std::reduce(x.begin(), x.end()), 2); }).obstacle,
            Obstacle::kDense);
  EXPECT_EQ(Screen([](auto) { return NAN; }).obstacle, Obstacle::kFailures);
}

TEST(Screening, MeasuresSlightNoiseAndGoesOn) {
  Random random(0);
  const auto findings = Screen([&](auto x) { return Bowl(x) * (1 + 1e-8 * random.Normal()); });
  EXPECT_EQ(findings.obstacle, Obstacle::kNone);
  EXPECT_THAT(findings.noise, testing::AllOf(testing::Gt(1e-8), testing::Lt(1e-7)));
  EXPECT_EQ(Screen(Bowl).noise, 0);
  EXPECT_EQ(Screen([&](auto x) { return Bowl(x) * (1 + 1e-5 * random.Normal()); }, 2000).obstacle,
            Obstacle::kSlightNoise);
}

TEST(Screening, UndoesARootOrALogarithmOfASum) {
  EXPECT_EQ(Screen(Bowl).transform, Transform());
  EXPECT_EQ(Screen([](auto x) { return 3 * std::sqrt(Bowl(x)); }).transform, Transform{.power = 2});
  EXPECT_EQ(Screen([](auto x) { return std::log1p(Bowl(x)); }).transform, Transform{.rate = 1});
}

TEST(Grouping, FindsTheComponentsOfRandomInteractionGraphs) {
  for (int seed = 0; seed < 30; ++seed) {
    Random random(seed);
    std::vector<std::pair<int64_t, int64_t>> edges(random.Below(60));
    std::vector<int> label(kSurveyed);
    std::iota(label.begin(), label.end(), 0);
    for (auto& [a, b] : edges) {
      a = random.Below(kSurveyed);
      b = random.Below(kSurveyed);
      std::ranges::replace(label, int{label[a]}, int{label[b]});
    }
    const Precision exact;
    Grouping grouping(Corners::NearStart(Domain::Box(kSurveyed), random), exact);
    bench::Minimize(
        grouping, kSurveyed,
        [&](auto x) {
          double sum = 0;
          for (const auto& [a, b] : edges) sum += std::pow(x[a] + 2 * x[b], 2);
          return sum;
        },
        20 * int64_t{kSurveyed});
    ASSERT_TRUE(grouping.Finished());
    const Structure& found = grouping.structure();
    std::vector<std::vector<int>> sets;
    sets.reserve(kSurveyed);
    for (const Structure::Group& group : found.groups) sets.push_back(group.variables);
    for (const auto* single : {&found.separable, &found.idle}) {
      for (const int variable : single->variables) sets.push_back({variable});
    }
    for (const std::vector<int>& set : sets) {
      EXPECT_EQ(std::ranges::count(label, label[set[0]]), set.size()) << seed;
      for (const int variable : set) EXPECT_EQ(label[variable], label[set[0]]) << seed;
    }
  }
}

}  // namespace
}  // namespace ravine::engine

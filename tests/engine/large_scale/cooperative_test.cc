#include <cmath>
#include <numeric>

#include "ravine/bench/problems/catalogue.h"
#include "ravine/engine/large_scale/grouping.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;

bench::TestProblem Small(const std::string& name, bool rotated = false) {
  return bench::MakeProblem(
             {.name = name, .dimension = 120, .instance = 1, .group_size = 15, .rotated = rotated})
      .value();
}

struct Solved {
  bench::Run run;
  Insight insight;
};

Solved Solve(const bench::TestProblem& problem, int64_t budget, int workers = 1,
             const char* algorithm = "auto") {
  const auto optimizer = Make(algorithm, problem.space, {.budget = budget});
  const bench::Run run =
      bench::Minimize(*optimizer, 120, problem.function, budget, 1e-8, {workers, problem.truth});
  return {run, optimizer->Describe(true)};
}

TEST(Grouping, FindsTheComponentsOfRandomInteractionGraphs) {
  constexpr int kDimension = 50;
  for (int seed = 0; seed < 30; ++seed) {
    Random random(seed);
    std::vector<std::pair<int64_t, int64_t>> edges(random.Below(60));
    std::vector<int> label(kDimension);
    std::iota(label.begin(), label.end(), 0);
    for (auto& [a, b] : edges) {
      a = random.Below(kDimension);
      b = random.Below(kDimension);
      std::ranges::replace(label, int{label[a]}, int{label[b]});
    }
    Grouping grouping(Domain::Box(kDimension), seed);
    bench::Minimize(
        grouping, kDimension,
        [&](auto x) {
          double sum = 0;
          for (const auto& [a, b] : edges) sum += std::pow(x[a] + 2 * x[b], 2);
          return sum;
        },
        20 * int64_t{kDimension});
    ASSERT_TRUE(grouping.Finished());
    const Structure& found = grouping.structure();
    std::vector<std::vector<int>> sets;
    sets.reserve(kDimension);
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

TEST(Cooperative, SolvesEveryKindOfFunctionAtAnotherSize) {
  for (const int function : {1, 2, 3, 9, 10, 11, 13, 17, 19}) {
    EXPECT_LT(Solve(Small("cec-" + std::to_string(function)), 400'000).run.best, 1e-8)
        << "f" << function;
  }
}

TEST(Cooperative, ShowsTheStructureAndWhereTheBudgetWent) {
  const auto [run, insight] = Solve(Small("cec-9"), 100'000);
  EXPECT_THAT(insight.groups,
              testing::AllOf(testing::SizeIs(4), testing::Each(testing::SizeIs(15))));
  EXPECT_EQ(insight.separable.size(), 60);
  int64_t total = 0;
  for (const auto& [activity, count] : insight.spending) total += count;
  EXPECT_EQ(total, run.evaluations);
}

TEST(Cooperative, SpendsLittleWhereFewVariablesMatter) {
  const auto [run, insight] = Solve(Small("embedded-elliptic"), 100'000);
  EXPECT_EQ(insight.idle.size(), 115);
  EXPECT_LT(run.evaluations, 2000);
}

TEST(Cooperative, NoticesNoiseAndOutlastsFailures) {
  const Solved noisy = Solve(Small("mislead-noisy"), 100'000);
  EXPECT_THAT(noisy.insight.reason, HasSubstr("noisy"));
  EXPECT_LT(noisy.run.evaluations,
            2 * Solve(Small("mislead-noisy"), 100'000, 1, "sep-cma-es").run.evaluations);
  EXPECT_LT(Solve(Small("mislead-failing"), 100'000).run.evaluations, 3000);
  EXPECT_THAT(Solve(Small("mislead-overlapping"), 100'000).insight.groups,
              ElementsAre(testing::SizeIs(120)));
}

TEST(Cooperative, KeepsSixtyFourWorkersBusyAndStillSolves) {
  for (const char* name : {"cec-14", "cec-19"}) {
    const bench::Run run = Solve(Small(name), 400'000, 64).run;
    EXPECT_GT(run.busy_share, 0.9);
    EXPECT_LT(run.best, 1e-8) << name;
  }
}

TEST(Cooperative, ResumesExactlyInEveryPhase) {
  const bench::TestProblem problem = Small("cec-11");
  const RunSettings settings{.budget = 200'000};
  const auto whole = Make("cooperative", problem.space, settings);
  auto resumed = Make("cooperative", problem.space, settings);
  Batch first(120);
  Batch second(120);
  for (int round = 0; round < 2500; ++round) {
    for (const auto& [optimizer, batch] :
         {std::pair{whole.get(), &first}, {resumed.get(), &second}}) {
      for (int i = 0; i < batch->size(); ++i)
        optimizer->Tell(batch->id(i), Outcome::Of(problem.function(batch->point(i))));
      batch->Clear();
      optimizer->Ask(37, *batch);
    }
    ASSERT_TRUE(std::ranges::equal(first.point(36), second.point(36))) << round;
    if (round % 23 != 0) continue;
    const std::string saved = Save(*resumed);
    resumed = Make("cooperative", problem.space, settings);
    ASSERT_EQ(Restore(saved, *resumed), absl::OkStatus());
  }
  EXPECT_GE(whole->Describe(false).spending.size(), 5);
}

TEST(LmMaEs, BeatsADiagonalCovarianceOnARotatedEllipsoid) {
  const bench::TestProblem problem = Small("mislead-rotated");
  EXPECT_LT(Solve(problem, 130'000, 1, "lm-ma-es").run.best, 1e-8);
  EXPECT_GT(Solve(problem, 130'000, 1, "sep-cma-es").run.best, 1e-6);
}

}  // namespace
}  // namespace ravine::engine

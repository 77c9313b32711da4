#include <array>
#include <cmath>
#include <cstdio>
#include <map>

#include "ravine/bench/problems/catalogue.h"
#include "ravine/engine/core/fingerprint.h"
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
             const char* algorithm = "cooperative") {
  const auto optimizer = Make(algorithm, problem.space, {.budget = budget});
  const bench::Run run =
      bench::Minimize(*optimizer, 120, problem.function, budget, 1e-8, {workers, problem.truth});
  return {run, optimizer->Describe(true)};
}

// Gives the spending of a run that is restored every few rounds, and must go as an unbroken one.
auto ResumeOften(const bench::TestProblem& problem, int rounds) {
  const RunSettings settings{.budget = 200'000};
  const auto whole = Make("cooperative", problem.space, settings);
  auto resumed = Make("cooperative", problem.space, settings);
  Batch first(problem.space.dimension());
  Batch second(problem.space.dimension());
  for (int round = 0; round < rounds && !testing::Test::HasFailure(); ++round) {
    for (const auto& [optimizer, batch] :
         {std::pair{whole.get(), &first}, {resumed.get(), &second}}) {
      for (int i = 0; i < batch->size(); ++i)
        optimizer->Tell(batch->id(i), Outcome::Of(problem.function(batch->point(i))));
      batch->Clear();
      optimizer->Ask(37, *batch);
    }
    for (const int i : {0, 36})
      EXPECT_TRUE(std::ranges::equal(first.point(i), second.point(i))) << round;
    if (round % 23 != 0) continue;
    const std::string saved = Save(*resumed);
    resumed = Make("cooperative", problem.space, settings);
    EXPECT_EQ(Restore(saved, *resumed), absl::OkStatus());
  }
  return whole->Describe(false).spending;
}

TEST(Cooperative, SolvesEveryKindOfFunctionAtAnotherSize) {
  for (const int function : {1, 2, 3, 9, 10, 11, 13, 17, 19}) {
    EXPECT_LT(Solve(Small("cec-" + std::to_string(function)), 400'000, 1, "auto").run.best, 1e-8)
        << "f" << function;
  }
}

TEST(Cooperative, SolvesAnEllipsoidHoweverItsValueIsReported) {
  const auto printed = [](const char* format) {
    return [format](double value) {
      std::array<char, 40> text{};
      EXPECT_GT(std::snprintf(text.data(), text.size(), format, value), 0);
      return std::strtod(text.data(), nullptr);
    };
  };
  const std::map<std::string, std::function<double(double)>> reports = {
      {"single precision", [](double value) { return static_cast<float>(value); }},
      {"then averaged", [](double value) { return static_cast<float>(value) / 3.0; }},
      {"six digits", printed("%g")},
      {"eight decimals", printed("%.8f")},
      {"a root", [](double value) { return std::sqrt(value); }},
      {"decibels", [](double value) { return 10 * std::log10(value); }}};
  for (const auto& [name, report] : reports) {
    bench::TestProblem problem = Small("cec-1");
    problem.truth = problem.function;
    problem.function = [&, &report = report](auto x) { return report(problem.truth(x)); };
    EXPECT_LT(Solve(problem, 12'000, 1, "auto").run.best, 1e-6) << name;
  }
}

TEST(Cooperative, FindsAWeakGroupOnceTheStrongVariablesAreSolved) {
  const auto function = [](std::span<const double> x) -> double {
    return static_cast<float>(1e12 * Bowl(x.first(20)) + std::pow(x[20] + x[21] + x[22] - 1, 2) +
                              0.01 * Bowl(x.subspan(20)));
  };
  const auto optimizer = Make("cooperative", BoxSpace(30));
  bench::Minimize(*optimizer, 30, function, 150);
  EXPECT_THAT(optimizer->Describe(true).groups, testing::IsEmpty());
  const auto longer = Make("cooperative", BoxSpace(30));
  bench::Minimize(*longer, 30, function, 5000);
  EXPECT_THAT(longer->Describe(true).groups, ElementsAre(ElementsAre(20, 21, 22)));
}

TEST(Cooperative, FindsTheGroupsThoughSomeProbesAlwaysFail) {
  using Fails = std::function<bool(std::span<const double>)>;
  const bench::TestProblem whole = Small("cec-9");
  const auto groups = [&](const Fails& fails) {
    bench::TestProblem problem = whole;
    problem.function = [&](auto x) { return fails(x) ? std::nan("") : whole.function(x); };
    return Solve(problem, 12'000).insight.groups;
  };
  const std::vector<std::vector<int>> expected = groups([](auto) { return false; });
  ASSERT_EQ(expected.size(), 4);
  EXPECT_EQ(groups([](auto x) { return x[3] > 10 || x[7] < -10 || x[11] > 10; }), expected);
  EXPECT_EQ(groups([](auto x) { return Bowl(x) > 1e5; }), expected);
  // Here one point in 300 fails, wherever it lies.
  EXPECT_THAT(groups([](auto x) { return Fingerprint(x) % 300 == 0; }),
              testing::IsSupersetOf(expected));
}

TEST(Cooperative, FindsTheGroupsThoughAllAroundTheCentreFails) {
  const bench::TestProblem whole = Small("cec-9");
  bench::TestProblem problem = whole;
  const auto central = [](std::span<const double> x) {
    return std::ranges::all_of(x, [](double value) { return std::abs(value) < 30; });
  };
  problem.function = [&](auto x) { return central(x) ? std::nan("") : whole.function(x); };
  EXPECT_EQ(Solve(problem, 12'000).insight.groups, Solve(whole, 12'000).insight.groups);
  EXPECT_LT(Solve(problem, 60'000, 1, "auto").run.best, 1e-6);
  EXPECT_THAT(ResumeOften(problem, 200), testing::Contains(testing::Key("grouping")));
}

TEST(Cooperative, LeavesASaddleAtTheStart) {
  const auto products = [](std::span<const double> x) {
    double sum = 0;
    for (size_t i = 0; i < x.size(); i += 2) sum += x[i] * x[i + 1];
    return std::pow(sum - 5, 2);
  };
  EXPECT_LT(
      bench::Minimize(*Make("cooperative", BoxSpace(100), {.budget = 2000}), 100, products, 2000)
          .best,
      1e-6);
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
  EXPECT_GE(ResumeOften(Small("cec-11"), 2500).size(), 5);
  EXPECT_THAT(ResumeOften(Small("mislead-quantile"), 1200),
              testing::IsSupersetOf({testing::Key("smoothing"), testing::Key("dilation")}));
}

TEST(LmMaEs, BeatsADiagonalCovarianceOnARotatedEllipsoid) {
  const bench::TestProblem problem = Small("mislead-rotated");
  EXPECT_LT(Solve(problem, 130'000, 1, "lm-ma-es").run.best, 1e-8);
  EXPECT_GT(Solve(problem, 130'000, 1, "sep-cma-es").run.best, 1e-6);
}

}  // namespace
}  // namespace ravine::engine

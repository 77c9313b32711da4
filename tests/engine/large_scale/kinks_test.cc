// Functions with kinks, at which a descent on gradients stops short.

#include <array>
#include <cmath>
#include <numbers>

#include "ravine/bench/problems/catalogue.h"
#include "ravine/engine/core/fingerprint.h"
#include "ravine/engine/methods/large_scale/dilation.h"
#include "ravine/engine/methods/large_scale/kink_watch.h"
#include "ravine/engine/methods/large_scale/smoothing.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using testing::Contains;
using testing::Key;
using testing::Not;

bench::TestProblem Misleading(const std::string& name, int dimension) {
  return bench::MakeProblem({.name = "mislead-" + name, .dimension = dimension, .instance = 1})
      .value();
}

struct Ending {
  double best;
  std::vector<std::pair<std::string, int64_t>> spending;
};

Ending RunAuto(const bench::TestProblem& problem, int64_t budget) {
  const auto optimizer = Make("auto", problem.space, {.budget = budget});
  const bench::Run run =
      bench::Minimize(*optimizer, problem.space.dimension(), problem.function, budget, 1e-8);
  return {run.best, optimizer->Describe(false).spending};
}

TEST(Kinks, EvenOnesInManyVariablesAreSmoothedOver) {
  const Ending ending = RunAuto(Misleading("kinked", 120), 150'000);
  EXPECT_LT(ending.best, 1e-6);
  EXPECT_THAT(ending.spending, Not(Contains(Key("cooperative: dilation"))));
}

TEST(Kinks, ASmoothFunctionGetsNoMethodForThem) {
  for (const int dimension : {30, 120}) {
    const Ending ending = RunAuto(Misleading("powers", dimension), 30'000);
    EXPECT_THAT(ending.spending, Not(Contains(Key("cooperative: smoothing"))));
    EXPECT_THAT(ending.spending, Not(Contains(Key("cooperative: dilation"))));
  }
}

TEST(Kinks, AQuantileRegressionAndAFitToTheWorstCaseAreSolved) {
  for (const char* name : {"quantile", "minimax"})
    EXPECT_LT(RunAuto(Misleading(name, 30), 30'000).best, 1e-6) << name;
}

TEST(Kinks, UnderSlightNoiseTheyAreSmoothedOver) {
  const bench::TestProblem exact = Misleading("kinked", 40);
  Random noise(1);
  const auto noisy = [&](auto x) { return exact.function(x) + 1e-5 * noise.Normal(); };
  EXPECT_LT(RunAuto({exact.space, noisy}, 40'000).best, 1e-3);
}

// Lukšan and Vlček's chained LQ. Far from its minimum, it is a sum over single variables.
TEST(Kinks, TheyRevealInteractionsThatTheFirstGroupingMissed) {
  const auto chained = [](std::span<const double> x) {
    double sum = 0;
    for (size_t i = 1; i < x.size(); ++i) {
      const double outside = x[i - 1] * x[i - 1] + x[i] * x[i] - 1;
      sum += std::numbers::sqrt2 - x[i - 1] - x[i] + std::max(outside, 0.0);
    }
    return sum;
  };
  const auto shifted = [&](std::span<const double> x) {
    std::vector<double> z(x.begin(), x.end());
    for (size_t i = 0; i < z.size(); ++i) z[i] += i % 2 == 0 ? 2 : -2;
    return chained(z);
  };
  EXPECT_LT(RunAuto({BoxSpace(12), shifted}, 12'000).best, 1e-6);
}

// The worst error of a low-pass filter. Its constant term moves all errors alike, and so can seem
// separable. A linear program gives the least error as 0.00483465.
TEST(Kinks, AFilterIsFittedToItsWorstCase) {
  const auto worst = [](std::span<const double> x) {
    double error = 0;
    for (int i = 0; i < 270; ++i) {
      const bool passes = i < 120;
      const double frequency = passes ? 0.4 * i / 119 : 0.5 + 0.5 * (i - 120) / 149;
      double response = 0;
      for (int k = 0; k < x.size(); ++k)
        response += x[k] / 5 * std::cos(std::numbers::pi * frequency * k);
      error = std::max(error, std::abs(response - (passes ? 1 : 0)));
    }
    return error;
  };
  const auto optimizer = Make("auto", BoxSpace(25), {.budget = 20'000, .seed = 4});
  EXPECT_NEAR(bench::Minimize(*optimizer, 25, worst, 20'000).best, 0.00483465, 1e-3);
}

// In [-1, 1]. Its minimum is 0, at `centre` in every variable.
double Skewed(std::span<const double> x, double centre) {
  double sum = 0;
  for (size_t i = 0; i < x.size(); ++i) {
    const double z = x[i] - centre - (i > 0 ? 0.8 * (x[i - 1] - centre) : 0);
    sum += std::max(10 * z, -z);
  }
  return sum;
}

bench::Run Dilate(const bench::Function& function, Domain domain = Domain::Box(15)) {
  const Precision precision;
  Dilation method(std::move(domain), precision);
  return bench::Minimize(method, 15, function, 20'000);
}

TEST(Dilation, EndsByItselfAtTheMinimum) {
  const bench::Run run = Dilate([](auto x) { return 1 + Skewed(x, 0.3); });
  EXPECT_NEAR(run.best, 1, 1e-9);
  EXPECT_LT(run.evaluations, 10'000);
}

TEST(Dilation, FindsAMinimumOnTheBoundsAndNeverPassesThem) {
  const auto pressed = [](std::span<const double> x) {
    EXPECT_LE(std::ranges::max(x), 1);
    return Skewed(x, 1) + 3 * (1 - x[0]);
  };
  EXPECT_LT(Dilate(pressed).best, 1e-8);
}

TEST(Dilation, GoesOnPastPointsThatFail) {
  const auto failing = [](std::span<const double> x) {
    return x[0] != 0 && Fingerprint(x) % 20 == 0 ? std::nan("") : Skewed(x, 0.3);
  };
  EXPECT_LT(Dilate(failing).best, 1e-6);
}

TEST(Dilation, LeavesWholeNumbersWhereTheyAre) {
  Domain domain = Domain::Box(15);
  domain.grain[0] = 0.001;
  const auto held = [](std::span<const double> x) {
    EXPECT_EQ(x[0], 0);
    return Skewed(x.subspan(1), 0.3);
  };
  EXPECT_LT(Dilate(held, domain).best, 1e-8);
}

TEST(Dilation, MovesVariablesWhoseStepsAreVeryFine) {
  Domain domain = Domain::Box(15);
  domain.grain[0] = 1e-8;
  const auto rounded = [](std::span<const double> x) {
    std::vector<double> z(x.begin(), x.end());
    z[0] = std::round(z[0] * 1e8) / 1e8;
    return Skewed(z, 0.3);
  };
  EXPECT_LT(Dilate(rounded, domain).best, 1e-4);
}

TEST(Dilation, EndsAtOnceWhereNothingChangesOrWorks) {
  for (const double value : {3.0, std::nan("")})
    EXPECT_EQ(Dilate([&](auto) { return value; }).evaluations, 16);
}

TEST(Smoothing, GoesOnPastPointsThatFail) {
  const auto kinked = [](std::span<const double> x) {
    double sum = 0;
    for (const double coordinate : x) sum += std::abs(coordinate - 0.3);
    return x[0] != 0 && Fingerprint(x) % 20 == 0 ? std::nan("") : sum;  // but not the start
  };
  Smoothing method(Domain::Box(30), 0);
  EXPECT_LT(bench::Minimize(method, 30, kinked, 60'000).best, 1e-6);
}

TEST(KinkWatch, TakesNoFailedProbeForAKink) {
  EXPECT_TRUE(KinkWatch::ShowKinks(std::array{1.5, 0.5, 0.15, 0.05}, 0, 0));
  EXPECT_FALSE(KinkWatch::ShowKinks(std::array{1.5, 0.5, 0.06, -0.04}, 0, 0));
  EXPECT_FALSE(KinkWatch::ShowKinks(std::array<double, 4>{1.5, 0.5, 0.01, INFINITY}, 0, 0));
}

TEST(KinkWatch, LeavesTheBottomOfACuspAlone) {
  EXPECT_FALSE(KinkWatch::ShowKinks(std::array{1.0, 1.0, 0.1, 0.1}, 0, 0));
}

}  // namespace
}  // namespace ravine::engine

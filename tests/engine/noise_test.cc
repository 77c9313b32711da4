// Noisy runs, and stalls.

#include <set>

#include "ravine/engine/numerics/random.h"
#include "ravine/engine/surrogate/interval.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using enum Purpose;

struct Trial {
  std::vector<double> point;
  Purpose purpose;
};

// One trial at a time, until the optimiser stops or `most` have run.
std::vector<Trial> Measure(Optimizer& optimizer, int dimension, int most,
                           const std::function<Outcome(std::span<const double>)>& evaluate,
                           TrialId first = 1) {
  std::vector<Trial> trials;
  for (Batch batch(dimension, first); std::ssize(trials) < most; batch.Clear()) {
    optimizer.Ask(1, batch);
    if (batch.empty()) break;
    trials.push_back({{batch.point(0).begin(), batch.point(0).end()}, batch.purpose(0)});
    optimizer.Tell(batch.id(0), evaluate(batch.point(0)));
  }
  return trials;
}

int64_t Count(const std::vector<Trial>& trials, Purpose purpose) {
  return std::ranges::count(trials, purpose, &Trial::purpose);
}

std::vector<double> Winner(const std::vector<Trial>& trials) {
  return std::ranges::find(trials.rbegin(), trials.rend(), kConfirmation, &Trial::purpose)->point;
}

Space WithStart(int dimension) {
  Parameter x = Parameter::Vector("x", dimension, -5, 5);
  x.start = {0};
  return MakeSpace({x});
}

class Noisy : public testing::Test {
 protected:
  std::function<Outcome(std::span<const double>)> NoisyBowl(double deviation) {
    return [this, deviation](auto x) { return Outcome::Of(Bowl(x) + deviation * noise_.Normal()); };
  }

  Random noise_{5};
};

// Thirty imports lie around (-4, -4), where the bowl is high, and are more than a race can measure.
TEST_F(Noisy, ImportsThatFlatterDoNotWinUnmeasured) {
  const auto optimizer = Make("random", WithStart(2), {.budget = 60, .noisy = true});
  for (int i = 0; i < 30; ++i) {
    optimizer->Learn({.setting = {noise_.Uniform(-5, -3), noise_.Uniform(-5, -3)},
                      .outcome = Outcome::Of(-100 + noise_.Normal()),
                      .source = Source::kImported});
  }
  EXPECT_LT(Bowl(Winner(Measure(*optimizer, 2, 60, NoisyBowl(0.1)))), 5);
}

TEST_F(Noisy, AnImportThatIsAsGoodAsItSaysWins) {
  const auto optimizer = Make("random", WithStart(6), {.budget = 60, .noisy = true});
  const std::vector<double> best = {1.5, -2, 1.5, -2, 1.5, -2};
  optimizer->Learn(
      {.setting = best, .outcome = Outcome::Of(Bowl(best)), .source = Source::kImported});
  EXPECT_EQ(Winner(Measure(*optimizer, 6, 60, NoisyBowl(0.1))), best);
}

TEST_F(Noisy, EveryAlgorithmEndsWithFreshPairsOfOneWinnerAndTheStart) {
  for (const AlgorithmInfo& info : ListAlgorithms()) {
    const auto trials = Measure(*Make(info.name, WithStart(4), {.budget = 100, .noisy = true}), 4,
                                100, NoisyBowl(1));
    const int first = static_cast<int>(trials.size()) - 24;
    ASSERT_TRUE(first == 76 || info.name == "grid") << info.name;  // which runs out of points
    std::set<std::vector<double>> winners;
    for (int i = first; i < trials.size(); ++i) {
      EXPECT_GE(trials[i].purpose, kConfirmation) << info.name;
      if (trials[i].purpose == kConfirmation) winners.insert(trials[i].point);
      EXPECT_TRUE(trials[i].purpose != kBaseline ||
                  (trials[i].point == std::vector(4, 0.0) &&
                   trials[first + ((i - first) ^ 1)].purpose == kConfirmation));
    }
    EXPECT_EQ(winners.size(), 1) << info.name;
    EXPECT_EQ(Count(trials, kConfirmation) + Count(trials, kBaseline), 24) << info.name;
    EXPECT_GE(Count(trials, kRace), 3) << info.name;
  }
}

TEST_F(Noisy, ASteadySettingBeatsAWildOneThatIsWorseOnAverage) {
  const Space space = MakeSpace({Parameter::Choice("k", 2)});
  int right = 0;
  for (uint64_t seed = 0; seed < 40; ++seed) {
    const auto trials = Measure(
        *Make("auto", space, {.budget = 40, .seed = seed, .noisy = true}), 1, 40, [&](auto x) {
          return Outcome::Of(x[0] == 0 ? 10 + 0.3 * noise_.Normal() : 13 + 4 * noise_.Normal());
        });
    right += Winner(trials)[0] == 0 ? 1 : 0;
  }
  EXPECT_GE(right, 38);
}

TEST_F(Noisy, TheWinnerMeetsANoisyConstraintOnAverage) {
  int feasible = 0;
  for (uint64_t seed = 0; seed < 20; ++seed) {
    const auto optimizer =
        Make("tpe", BoxSpace(1), {.constraints = 1, .budget = 100, .seed = seed, .noisy = true});
    const double x = Winner(Measure(*optimizer, 1, 100, [&](auto point) {
      return Outcome{{-point[0] + 0.1 * noise_.Normal()}, {point[0] - 1 + 0.5 * noise_.Normal()}};
    }))[0];
    feasible += x <= 1 && x > -0.5 ? 1 : 0;
  }
  EXPECT_GE(feasible, 17);
}

TEST_F(Noisy, TheSearchStaysNearANoisyLimit) {
  const auto optimizer = Make("auto", BoxSpace(4), {.constraints = 1, .budget = 70, .noisy = true});
  std::vector<double> searched;
  for (const Trial& trial : Measure(*optimizer, 4, 70, [&](auto x) {
         return Outcome{{x[2] + 0.02 * noise_.Normal()}, {-2 - x[2] + 0.6 * noise_.Normal()}};
       })) {
    if (trial.purpose == kSearch) searched.push_back(trial.point[2]);
  }
  const auto near = [](double x) { return std::abs(x + 2) < 1; };
  EXPECT_GT(std::count_if(searched.begin() + 12, searched.end(), near), (searched.size() - 12) / 2);
}

TEST_F(Noisy, ARaisedBudgetConfirmsFurtherOrBeginsANewRound) {
  const auto optimizer = Make("tpe", BoxSpace(2), {.budget = 100, .noisy = true});
  const std::vector<double> winner = Winner(Measure(*optimizer, 2, 100, NoisyBowl(1)));
  optimizer->SetBudget(110);
  const auto more = Measure(*optimizer, 2, 10, NoisyBowl(1), 101);
  EXPECT_EQ(Count(more, kConfirmation), 10);
  EXPECT_EQ(Winner(more), winner);
  optimizer->SetBudget(300);
  const auto round = Measure(*optimizer, 2, 190, NoisyBowl(1), 111);
  EXPECT_EQ(round.front().purpose, kSearch);
  EXPECT_EQ(Count(round, kConfirmation), 21);
}

TEST_F(Noisy, WithoutABudgetItConfirmsAtEachDoubling) {
  const auto trials = Measure(*Make("cma-es", BoxSpace(2), {.noisy = true}), 2, 401, NoisyBowl(1));
  for (const int end : {100, 200, 400}) {
    EXPECT_EQ(trials[end - 1].purpose, kConfirmation);
    EXPECT_EQ(trials[end].purpose, kSearch);
  }
}

TEST_F(Noisy, OneLuckyResultDoesNotReachATarget) {
  const auto reached = [&](double target) {
    const auto optimizer =
        Make("tpe", BoxSpace(2), {.budget = 300, .noisy = true, .target = target});
    Measure(*optimizer, 2, 300, NoisyBowl(1));
    return optimizer->Finished().value_or(Stop()).cause == Stop::Cause::kTarget;
  };
  EXPECT_FALSE(reached(-1));
  EXPECT_TRUE(reached(2));
}

TEST(Stall, EndsExactlyThatLongAfterTheLastRecord) {
  int count = 0;
  const auto optimizer = Make("random", BoxSpace(2), {.stall = 10});
  const auto trials = Measure(*optimizer, 2, 100, [&](auto) {
    ++count;
    return Outcome::Of(count == 1 || count == 8 ? -count : count == 12 ? -2 : 0);
  });
  EXPECT_EQ(trials.size(), 18);
  EXPECT_EQ(Count(trials, kSearch), 18);
  EXPECT_EQ(optimizer->Finished().value_or(Stop()).cause, Stop::Cause::kStalled);
}

TEST_F(Noisy, ALuckyRecordDoesNotHideProgressAndAStallIsConfirmed) {
  int outlasted = 0;
  for (uint64_t seed = 0; seed < 12; ++seed) {
    int count = 0;
    const auto optimizer = Make("cma-es", BoxSpace(6), {.seed = seed, .noisy = true, .stall = 60});
    const auto trials = Measure(*optimizer, 6, 5000, [&](auto x) {
      return Outcome::Of(Bowl(x) + 2 * noise_.Normal() - (++count == 20 ? 40 : 0));
    });
    EXPECT_EQ(optimizer->Finished().value_or(Stop()).cause, Stop::Cause::kStalled);
    EXPECT_EQ(trials.back().purpose, kConfirmation);
    outlasted += Count(trials, kSearch) > 20 + 60 ? 1 : 0;
  }
  EXPECT_GE(outlasted, 6);  // by single values, none would
}

TEST_F(Noisy, IntervalsCoverSkewedMeans) {
  int covered = 0;
  for (int run = 0; run < 2000; ++run) {
    std::vector<double> values(12);
    for (double& value : values) value = std::exp(noise_.Normal());
    const Estimate mean = EstimateMean(values);
    covered += mean.lower < std::exp(0.5) && std::exp(0.5) < mean.upper ? 1 : 0;
  }
  EXPECT_GT(covered, 1820);
  const Estimate steady = EstimateMean(std::vector(5, 3.0));
  EXPECT_TRUE(steady.lower == 3 && steady.upper == 3);
}

}  // namespace
}  // namespace ravine::engine

#include <gmock/gmock.h>

#include <cmath>

#include "ravine/engine/registry.h"
#include "ravine/engine/surrogate/comparison.h"
#include "ravine/engine/surrogate/race_record.h"

namespace ravine::engine {
namespace {

Space WithInstances(int count, int held_out) {
  Parameter x = Parameter::Float("x", 0, 1);
  x.start = {0.9};
  Parameter input = Parameter::Choice("input", count);
  input.role = Role::kInstance;
  for (int i = count - held_out; i < count; ++i) input.held_out.push_back(i);
  return *Space::Create({input, x});
}

TEST(Difficulty, ComparesSettingsThatShareNoInstance) {
  // The last looks worst by its own values, but it had only the hard instances.
  const std::vector<Difficulty::Row> rows = {
      {{0, 2}, {1, 4}, {2, 2000}, {3, 6000}}, {{0, 3}, {1, 6}}, {{2, 1000}, {3, 3000}}};
  for (const auto link : {Difficulty::Link::kProduct, Difficulty::Link::kLogarithm}) {
    const Difficulty difficulty(rows, 4, link, INFINITY);
    const auto mean = [&](int row) {
      return difficulty.Mean(difficulty.EffectOf(rows[row]).value);
    };
    EXPECT_NEAR(mean(1) / mean(0), 1.5, 0.02);
    EXPECT_NEAR(mean(2) / mean(0), 0.5, 0.02);
  }
}

TEST(Difficulty, KnowsASettingExactlyOnceItHasHadEveryInstance) {
  const std::vector<Difficulty::Row> rows = {{{0, 1}, {1, 90}}, {{0, 5}, {1, 40}}, {{0, 7}}};
  const Difficulty difficulty(rows, 2, Difficulty::Link::kProduct, /*population=*/2);
  EXPECT_EQ(difficulty.EffectOf(rows[0]).error, 0);
  EXPECT_GT(difficulty.EffectOf(rows[2]).error, 0);
  EXPECT_NEAR(difficulty.Mean(difficulty.EffectOf(rows[0]).value), 45.5, 1);
}

TEST(PairedTest, CoversTheTrueGainWhereAFewInstancesAreHard) {
  constexpr int kInstances = 12;
  constexpr int kRounds = 1000;
  const Instances instances = *Instances::Of(WithInstances(kInstances + 1, kInstances));
  Random random(1);
  int covered = 0;
  for (int round = 0; round < kRounds; ++round) {
    PairedTest test{{0.5}};
    for (const int instance : instances.held_out()) {
      const double difficulty = std::pow(1000, random.Uniform());
      for (const auto& [purpose, factor] :
           {std::pair{Purpose::kBaseline, 1.0}, {Purpose::kConfirmation, 0.8}}) {
        const double value = difficulty * factor * std::exp(0.3 * random.Normal());
        test.TallyOf(instance, purpose).Add({Score::Kind::kValue, value}, INFINITY);
      }
    }
    const Estimate gain =
        *test.Compare(instances, /*held_out=*/true, nullptr)->leader.relative_gain;
    covered += gain.lower <= 0.2 && 0.2 <= gain.upper ? 1 : 0;
  }
  EXPECT_THAT(covered, testing::AllOf(testing::Gt(920), testing::Lt(995)));
}

TEST(InstanceRace, GoesOnAlikeFromASnapshotWithRunsOut) {
  constexpr int kBudget = 150;
  const Problem problem{WithInstances(30, 8),
                        {.constraints = 1, .budget = kBudget, .simplify = 0.02, .cap = 400}};
  const auto run = [&](bool restoring) {
    std::unique_ptr<Optimizer> race = *CreateOptimizer("auto", problem);
    std::vector<double> trace;
    for (Batch batch(2); batch.next_id() <= kBudget; batch.Clear()) {
      race->Ask(3, batch);
      if (batch.empty()) break;
      if (restoring) {
        const std::string saved = Save(*race);
        race = *CreateOptimizer("auto", problem);
        EXPECT_TRUE(Restore(saved, *race).ok());
      }
      for (int i = batch.size() - 1; i >= 0; --i) {
        const auto [input, x] = std::pair(batch.point(i)[0], batch.point(i)[1]);
        const double value = std::pow(1.2, input) * (1 + 20 * std::pow(x - 0.3, 2));
        race->Tell(batch.id(i), {.objectives = {std::min(value, batch.cap(i))},
                                 .constraints = {0.2 - x},
                                 .pruned = value >= batch.cap(i)});
        trace.insert(trace.end(), {input, x, batch.cap(i)});
      }
    }
    return trace;
  };
  const std::vector<double> whole = run(false);
  EXPECT_EQ(whole.size(), 3 * kBudget);
  EXPECT_EQ(run(true), whole);
}

}  // namespace
}  // namespace ravine::engine

// What is made of measurements.

#include "ravine/engine/surrogate/recommendation.h"

#include "ravine/engine/numerics/random.h"
#include "ravine/engine/surrogate/detection.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using Verdict = Recommendation::Verdict;

class Recommending : public testing::Test {
 protected:
  Observation& Add(std::vector<double> setting, Outcome outcome,
                   Purpose purpose = Purpose::kSearch) {
    return seen_.emplace_back(Observation{.setting = std::move(setting),
                                          .conditions = {purpose},
                                          .outcome = std::move(outcome),
                                          .id = std::ssize(seen_) + 1});
  }

  // Adds the results of a search in three variables, and calls `after` with each.
  void Search(
      const char* algorithm, int count, const std::function<double(std::span<const double>)>& f,
      const std::function<void(const Observation&)>& after = [](auto&) {}) {
    const auto optimizer = Make(algorithm, BoxSpace(3));
    for (Batch batch(3); count-- > 0; batch.Clear()) {
      optimizer->Ask(1, batch);
      const Observation& added =
          Add({batch.point(0).begin(), batch.point(0).end()}, Outcome::Of(f(batch.point(0))));
      optimizer->Tell(batch.id(0), added.outcome);
      after(added);
    }
  }

  Recommendation Made(const RecommendationOptions& options) const {
    return Recommend(BoxSpace(1), seen_, options).recommendation.value();
  }

  std::vector<Observation> seen_;
  Random chance_{5};
};

TEST_F(Recommending, NoiseIsSeenInUnrepeatedDataAndOnlyThere) {
  for (const double deviation : {0.0, 8.0}) {
    seen_.clear();
    Search("tpe", 80, [&](auto x) { return Bowl(x) + deviation * chance_.Normal(); });
    const Findings findings = Recommend(BoxSpace(3), seen_, {});
    EXPECT_EQ(findings.noisy, deviation > 0);
    const Candidate& chosen = findings.recommendation.value().chosen;
    EXPECT_NEAR(chosen.objectives[0].value, Bowl(chosen.setting), deviation + 1e-9);
  }
}

TEST_F(Recommending, NoKinkOrCliffIsTakenForNoise) {
  const std::vector<std::function<double(std::span<const double>)>> functions = {
      [](auto x) { return Bowl(x); }, [](auto x) { return std::abs(x[0] - 1) + std::abs(x[1]); },
      [](auto x) { return (x[0] > 1 ? 20 : -x[0]) + x[1] * x[1]; }};
  for (const auto& function : functions) {
    Evidence evidence(3, 1, 0);
    Search("auto", 60, function, [&](const Observation& observation) {
      evidence.Add(observation);
      EXPECT_FALSE(evidence.results() % 20 == 0 && ShowsNoise(BoxSpace(3), evidence, 0));
    });
  }
}

TEST_F(Recommending, EvidenceKeepsTheBestTheRepeatedAndTheLatest) {
  Evidence evidence(1, 1, 0);
  for (int i = 0; i < 2; ++i) evidence.Add(Add({-1}, Outcome::Of(1e6)));
  for (int i = 0; i < 5000; ++i) evidence.Add(Add({1.0 * i}, Outcome::Of(i)));
  EXPECT_LE(evidence.settings().size(), Evidence::Capacity(1));
  for (const double kept : {-1, 0, 4999}) EXPECT_GE(evidence.Find(std::vector{kept}), 0);
}

TEST_F(Recommending, APrunedValueIsNeverChosen) {
  Add({0}, Outcome::Of(5));
  Add({1}, {.objectives = {-9}, .pruned = true});
  Add({2}, Outcome::Of(4));
  for (const bool noisy : {false, true}) EXPECT_NE(Made({.noisy = noisy}).chosen.id, 2);
}

TEST_F(Recommending, AnImportedValueIsNotComparedWithAMeasuredStart) {
  Add({3}, Outcome::Of(1)).source = Source::kImported;
  Add({0}, Outcome::Of(10));
  Add({1}, Outcome::Of(9));
  const Recommendation made = Made({.noisy = false, .start = {0}});
  EXPECT_EQ(made.chosen.id, 3);
  EXPECT_EQ(made.chosen.gain.value().value, 1);
  EXPECT_EQ(made.contender.value().id, 1);
  EXPECT_FALSE(made.contender.value().gain);
}

TEST_F(Recommending, TheStartStaysUntilFreshPairsShowAGain) {
  for (const double gain : {0.0, 3.0}) {
    seen_.clear();
    Add({0}, Outcome::Of(10));
    Add({1}, Outcome::Of(2));
    for (int pair = 0; pair < 12; ++pair) {
      const double luck = pair % 2 == 0 ? 1 : -0.9;
      Add({1}, Outcome::Of(10 - gain - luck), Purpose::kConfirmation);
      Add({0}, Outcome::Of(10), Purpose::kBaseline);
    }
    const Recommendation made = Made({.noisy = true, .finished = true, .start = {0}});
    EXPECT_EQ(made.verdict, gain > 0 ? Verdict::kBetter : Verdict::kSame);
    EXPECT_EQ(made.chosen.setting[0], gain > 0 ? 1 : 0);
    EXPECT_EQ(made.contender.has_value(), gain == 0);
  }
}

class RecommendingWithAFidelity : public Recommending {
 protected:
  // The start and five settings near 0.6 reach the top level, and forty others stop below it.
  Recommendation After(const std::function<double(double x, double level)>& f) {
    std::vector parameters = {Parameter::Float("x", 0, 1), Parameter::Int("level", 1, 8)};
    parameters[1].role = Role::kRestart;
    seen_.clear();
    for (const double x : {0.1, 0.5, 0.55, 0.6, 0.65, 0.7}) Add({x, 8}, Outcome::Of(f(x, 8)));
    for (int i = 0; i < 40; ++i) {
      const double x = chance_.Uniform();
      const double level = i % 7 == 0 ? 4 : i % 3 == 0 ? 2 : 1;
      Add({x, level}, Outcome::Of(f(x, level)));
    }
    return Recommend(Space::Create(parameters).value(), seen_, {.noisy = true, .start = {0.1, 8}})
        .recommendation.value();
  }

  int Claims(const std::function<double(double x, double level)>& f) {
    int claims = 0;
    for (int run = 0; run < 20; ++run) {
      const Recommendation made = After(f);
      EXPECT_EQ(made.chosen.setting[1], 8);
      claims += made.verdict == Verdict::kBetter ? 1 : 0;
    }
    return claims;
  }
};

TEST_F(RecommendingWithAFidelity, LowLevelsShowThatALargeGainIsNoLuck) {
  EXPECT_GE(Claims([&](double x, double level) {
              return 100 * std::pow(x - 0.6, 2) + 20 / level + chance_.Normal();
            }),
            14);  // the top level alone shows it in hardly any
}

TEST_F(RecommendingWithAFidelity, QuietLowLevelsDoNotVouchForANoisyTop) {
  EXPECT_LE(Claims([&](double x, double level) {
              return level == 8 ? chance_.Normal() : 3 + std::pow(x - 0.6, 2);
            }),
            1);
}

TEST_F(RecommendingWithAFidelity, SmallValuesAtLowLevelsDoNotMakeTheTopLookExact) {
  EXPECT_LE(Claims([&](double, double level) { return (400 + chance_.Normal()) * level; }), 1);
}

TEST_F(Recommending, ValuesOfAnySizeGiveTheSameChoice) {
  for (const double unit : {1e-200, 1.0, 1e200}) {
    seen_.clear();
    for (int i = -20; i <= 20; ++i)
      Add({i / 4.0}, Outcome::Of(unit * (std::pow(i / 4.0 - 2, 2) + 0.3 * std::sin(i * i))));
    const Candidate chosen = Made({.noisy = true}).chosen;
    EXPECT_NEAR(chosen.setting[0], 2, 0.6) << unit;
    EXPECT_NEAR(chosen.objectives[0].value / unit, 0, 0.6) << unit;
  }
}

}  // namespace
}  // namespace ravine::engine

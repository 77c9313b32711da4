// Changes from the start, and the ablation that finds the fewest.

#include "ravine/engine/core/changes.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/surrogate/cube.h"
#include "ravine/engine/surrogate/effects.h"
#include "ravine/engine/surrogate/recommendation.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using testing::ElementsAre;

std::vector<Parameter> Knobs(int count, double start) {
  std::vector<Parameter> knobs;
  for (int i = 0; i < count; ++i)
    knobs.emplace_back(Parameter::Float("k" + std::to_string(i), 0, 1)).start = {start};
  return knobs;
}

TEST(Changes, CountsTheDigitsThatPeopleWrite) {
  EXPECT_EQ(SignificantDigits(1500), 2);
  EXPECT_EQ(SignificantDigits(-0.015), 2);
  EXPECT_EQ(SignificantDigits(0.1 + 0.2), 17);
}

TEST(Changes, OtherChangesGiveWayToARule) {
  const Changes changes(Space::Create(Knobs(4, 0.25), {"k0 + k1 + k2 + k3 == 1"}).value());
  const std::vector<double> undone = changes.Undo({{0.5, 0.1, 0.15, 0.25}}, {{1}}).value();
  EXPECT_THAT(changes.Of(undone), ElementsAre(0, 2));
  EXPECT_TRUE(changes.space().Allows(undone));
}

TEST(Changes, AParameterThatBecomesActiveTakesItsStart) {
  std::vector<Parameter> knobs = Knobs(1, 0.7);
  knobs[0].when = {{.parent = "mode", .values = {0}}};
  knobs.emplace_back(Parameter::Choice("mode", 2)).start = {0};
  const Changes changes(MakeSpace(knobs));
  EXPECT_THAT(changes.Of({{0, 1}}), ElementsAre(1));
  EXPECT_THAT(changes.Undo({{0, 1}}, {{1}}).value(), ElementsAre(0.7, 0));
}

TEST(Changes, TheStartComesBackFromTheCubeExactly) {
  Parameter rate = Parameter::Float("rate", 1e-5, 3);
  rate.log = true;
  rate.start = {0.003};
  const Cube cube(MakeSpace({rate}));
  std::vector<double> point = {0.003};
  cube.Decode(cube.Encode(point), point);
  EXPECT_EQ(point[0], 0.003);
}

TEST(Effects, FindsTwoOfSixteenInTenTests) {
  Random random(3);
  std::vector<Effects::Test> tests;
  for (int test = 0; test < 10; ++test) {
    Eigen::VectorXd undone(16);
    for (double& flag : undone) flag = static_cast<double>(random.Below(2));
    tests.push_back({undone, 0.3 * undone[4] + 0.5 * undone[9], 0.01});
  }
  const Effects effects(std::vector<Effects::Prior>(16, {0.2, 0.1, 0.3}), tests, 0, random);
  for (int i = 0; i < 16; ++i)
    EXPECT_NEAR(effects.means()[i], i == 4 ? 0.3 : i == 9 ? 0.5 : 0, 0.03) << i;
}

// Two knobs help only together, either of two others will do, and the last five do nothing.
double Tangled(std::span<const double> x) {
  return 3 - (x[0] > 0.5 && x[1] > 0.5 ? 1 : 0) - (x[2] > 0.5 || x[3] > 0.5 ? 1 : 0);
}

// With `restart`, the optimiser is saved and restored after every result.
Recommendation SimplifyTangled(const std::string& algorithm, double noise, bool restart = false) {
  const Space space = MakeSpace(Knobs(9, 0.2));
  const RunSettings settings{.budget = 120, .noisy = noise > 0, .simplify = 0.02};
  auto optimizer = Make(algorithm, space, settings);
  Random random(1);
  std::vector<Observation> all = {{.setting = space.Start(),
                                   .conditions = {.requested = true},
                                   .outcome = Outcome::Of(3),
                                   .id = 1}};
  optimizer->Learn(all[0]);
  for (Batch batch(9, 2); all.size() < 121; batch.Clear()) {
    optimizer->Ask(1, batch);
    if (batch.empty()) break;
    const std::span<const double> x = batch.point(0);
    all.push_back({.setting = {x.begin(), x.end()},
                   .conditions = {batch.purpose(0)},
                   .outcome = Outcome::Of(Tangled(x) + noise * random.Normal()),
                   .id = batch.id(0)});
    optimizer->Tell(batch.id(0), all.back().outcome);
    if (!restart) continue;
    const std::string saved = Save(*optimizer);
    optimizer = Make(algorithm, space, settings);
    EXPECT_TRUE(Restore(saved, *optimizer).ok());
  }
  return Recommend(space, all,
                   {.noisy = noise > 0, .finished = true, .start = space.Start(), .simplify = 0.02})
      .recommendation.value();
}

TEST(Ablation, KeepsChangesThatHelpTogetherAndOneOfTwoThatDoTheSame) {
  for (const char* algorithm : {"auto", "random", "tpe"}) {
    for (const double noise : {0.0, 0.05}) {
      const Recommendation made = SimplifyTangled(algorithm, noise);
      EXPECT_EQ(Tangled(made.chosen.setting), 1) << algorithm << noise;
      EXPECT_EQ(made.changes.size(), 3) << algorithm << noise;
      for (const Change& change : made.changes) {
        EXPECT_LE(SignificantDigits(made.chosen.setting[change.parameter]), 2)
            << algorithm << noise;
        EXPECT_TRUE(change.measured) << algorithm << noise;
        EXPECT_NEAR(change.loss.value().value, 1, 4 * noise) << algorithm << noise;
      }
    }
  }
}

TEST(Ablation, ARestartChangesNothing) {
  for (const double noise : {0.0, 0.05}) {
    EXPECT_EQ(SimplifyTangled("random", noise).chosen.setting,
              SimplifyTangled("random", noise, /*restart=*/true).chosen.setting);
  }
}

}  // namespace
}  // namespace ravine::engine

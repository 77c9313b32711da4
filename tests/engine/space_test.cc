#include <cmath>
#include <map>
#include <numbers>
#include <set>

#include "ravine/engine/base/domain.h"
#include "ravine/engine/core/lattice.h"
#include "ravine/engine/numerics/sobol.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

Parameter With(Parameter parameter, const std::function<void(Parameter&)>& change) {
  change(parameter);
  return parameter;
}

std::map<double, int> CountDraws(const Parameter& parameter, int draws) {
  Batch batch(1);
  Make("random", MakeSpace({parameter}), {.allow_repeats = true})->Ask(draws, batch);
  std::map<double, int> counts;
  for (int i = 0; i < batch.size(); ++i) ++counts[batch.point(i)[0]];
  return counts;
}

TEST(Space, SteppedValuesAreExactAndEquallyLikely) {
  using testing::Key;
  EXPECT_THAT(CountDraws(With(Parameter::Float("x", 0.8, 1), [](auto& p) { p.step = 0.1; }), 100),
              testing::ElementsAre(Key(0.8), Key(0.9), Key(1.0)));
  const auto counts =
      CountDraws(With(Parameter::Int("n", 3, 20), [](auto& p) { p.step = 4; }), 10'000);
  EXPECT_THAT(counts, testing::ElementsAre(Key(3), Key(7), Key(11), Key(15), Key(19)));
  for (const auto& [value, count] : counts) EXPECT_NEAR(count, 2000, 150) << value;
}

// A compiler that fuses the product and the sum gives other values, as GCC does on arm64 unasked.
TEST(Space, SteppedValuesAreTheSameOnEveryProcessor) {
  static constexpr double kLower = std::numbers::e, kStep = std::numbers::pi / 100;
  const Space space =
      MakeSpace({With(Parameter::Float("x", kLower, 10), [](auto& p) { p.step = kStep; })});
  for (int level = 0; level < 200; ++level) {
    const volatile double rounded = level * kStep;
    EXPECT_EQ(space.axes()[0].ValueAt(level), kLower + rounded) << level;
  }
}

TEST(Space, ALogScaleIsUniformInTheExponent) {
  const auto counts =
      CountDraws(With(Parameter::Float("x", 1e-6, 1), [](auto& p) { p.log = true; }), 4000);
  EXPECT_NEAR(std::distance(counts.begin(), counts.lower_bound(1e-3)), 2000, 120);
}

TEST(Space, EveryLevelOfARandomAxisSurvivesTheUnitInterval) {
  Random random(0);
  for (int round = 0; round < 500; ++round) {
    const double lower = static_cast<double>(1 + random.Below(500)) / 100;
    Parameter parameter = Parameter::Float("x", lower, lower + random.Uniform(0, 20));
    parameter.step = static_cast<double>(1 + random.Below(300)) / (round % 3 == 0 ? 7 : 100);
    parameter.log = round % 2 == 0;
    const Axis axis = MakeSpace({parameter}).axes()[0];
    const double value = axis.ValueAt(random.Below(axis.levels));
    ASSERT_EQ(axis.FromUnit(axis.ToUnit(value)), value);
    ASSERT_TRUE(value >= parameter.lower[0] && value <= parameter.upper[0]);
  }
}

TEST(Space, BadParametersAreNamedWithTheRule) {
  const Parameter x = Parameter::Float("x", 0, 1);
  const auto when = [](const char* name, const char* parent, double value) {
    return With(Parameter::Choice(name, 2), [&](auto& p) { p.when = {{parent, {value}}}; });
  };
  EXPECT_THAT(Space::Create({Parameter::Float("x", 2, 1)}),
              IsInvalid("\"x\": the range is [2, 1]"));
  EXPECT_THAT(Space::Create({Parameter::Float("x", std::nan(""), 1)}),
              IsInvalid("must be numbers"));
  EXPECT_THAT(Space::Create({With(x, [](auto& p) { p.log = true; })}), IsInvalid("above zero"));
  EXPECT_THAT(Space::Create({With(x, [](auto& p) { p.start = {2}; })}), IsInvalid("start is 2"));
  EXPECT_THAT(Space::Create({x, x}), IsInvalid("used twice"));
  EXPECT_THAT(Space::Create({Parameter::Vector("v", 1'000'001, 0, 1)}),
              IsInvalid("limit is 1000000"));
  EXPECT_THAT(Space::Create({when("a", "b", 0), when("b", "a", 0)}), IsInvalid("circle"));
  EXPECT_THAT(Space::Create({x, when("a", "x", 0)}), IsInvalid("must be a choice"));
  EXPECT_THAT(Space::Create({Parameter::Choice("solver", 2), when("a", "solvr", 0)}),
              IsInvalid("did you mean \"solver\""));
}

TEST(Lattice, VisitsEachSettingOfNestedConditionsOnce) {
  const Space space =
      MakeSpace({With(Parameter::Int("leaf", 1, 3), [](auto& p) { p.when = {{"branch", {0}}}; }),
                 With(Parameter::Choice("branch", 2), [](auto& p) { p.when = {{"root", {1}}}; }),
                 Parameter::Choice("root", 2)});
  Points points;
  for (Lattice lattice(space); !lattice.done(); lattice.Next()) {
    points.emplace_back(lattice.point().begin(), lattice.point().end());
  }
  EXPECT_EQ(points, (Points{{1, 0, 0}, {1, 0, 1}, {2, 0, 1}, {3, 0, 1}, {1, 1, 1}}));
}

TEST(Grid, IsAsFineAsTheBudgetAllows) {
  Batch batch(2);
  Make("grid", BoxSpace(2), {.budget = 99})->Ask(1000, batch);
  EXPECT_EQ(batch.size(), 81);
  EXPECT_THAT(batch.point(80), testing::ElementsAre(5, 5));
}

TEST(Sobol, PutsOnePointInEachCell) {
  const SobolSequence sequence(40, 3);
  std::set<std::pair<int, int>> squares;
  std::set<int> strips;
  std::vector<double> unit(40);
  for (uint32_t index = 0; index < 256; ++index) {
    sequence.Point(index, unit);
    squares.emplace(16 * unit[0], 16 * unit[1]);
    strips.insert(static_cast<int>(256 * unit[39]));
  }
  EXPECT_EQ(squares.size(), 256);
  EXPECT_EQ(strips.size(), 256);
}

TEST(Domain, RepairsLandInsideAndFoldUndoesUnfold) {
  const Domain domain = Domain::Box(1);
  Random random(0);
  for (int round = 0; round < 2000; ++round) {
    for (const auto repair : {&Domain::Clip, &Domain::Mirror, &Domain::Fold}) {
      std::vector<double> point = {random.Uniform(-9, 9)};
      (domain.*repair)(point);
      const double inside = point[0];
      ASSERT_LE(std::abs(inside), 1);
      domain.Unfold(point);
      domain.Fold(point);
      ASSERT_NEAR(point[0], inside, 1e-12);
    }
  }
  std::vector<double> point = {1.25};
  domain.Mirror(point);
  EXPECT_EQ(point[0], 0.75);
}

TEST(Random, VectorisedDrawsHaveTheirMoments) {
  const auto moment = [](const std::vector<float>& draws, int power) {
    double sum = 0;
    for (const float draw : draws) sum += std::pow(draw, power);
    return sum / static_cast<double>(draws.size());
  };
  Random random(0);
  std::vector<float> draws(400'001);
  const auto expect = [&](double kurtosis, double tolerance) {
    EXPECT_NEAR(moment(draws, 1), 0, 0.006);
    EXPECT_NEAR(moment(draws, 2), 1, 0.01);
    EXPECT_NEAR(moment(draws, 4), kurtosis, tolerance);
  };
  random.FillNormal(draws);
  expect(3, 0.06);
  for (int quarters = -16; quarters <= 16; ++quarters) {
    const double bound = quarters / 4.0;
    const auto count = static_cast<double>(draws.size());
    const double share = std::erfc(-bound / std::numbers::sqrt2) / 2;
    EXPECT_NEAR(std::ranges::count_if(draws, [&](float draw) { return draw < bound; }),
                share * count, 4 * std::sqrt(count * share * (1 - share)));
  }
  random.FillStudent(10, draws);
  expect(4, 0.2);
  random.FillSigns(1.0 / 3, draws);
  expect(3, 0.03);
  random.FillSigns(1, draws);
  expect(1, 0);
}

}  // namespace
}  // namespace ravine::engine

// Rules that random draws do not meet: whether they are accepted, and how their points are spread.

#include <map>
#include <numeric>
#include <set>

#include "absl/strings/str_join.h"
#include "absl/strings/substitute.h"
#include "ravine/engine/core/lattice.h"
#include "ravine/engine/core/rules/rules.h"
#include "ravine/engine/numerics/random.h"
#include "ravine/engine/surrogate/importance.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using Texts = std::vector<std::string>;

// They are named x0, x1 and so on.
std::vector<Parameter> Several(int count, const Parameter& model) {
  std::vector<Parameter> parameters(count, model);
  for (int i = 0; i < count; ++i) parameters[i].name = absl::StrCat("x", i);
  return parameters;
}

Parameter Flag() {
  Parameter flag = Parameter::Choice("", 2);
  flag.labels = {false, true};
  return flag;
}

// The pattern for each i, with $0 for the name of variable `stride * i`, $1 for the next, and so
// on.
Texts Along(int count, int stride, const std::string& pattern) {
  Texts texts;
  for (int i = 0; i < count; ++i) {
    const auto name = [&](int shift) { return absl::StrCat("x", stride * i + shift); };
    texts.push_back(absl::Substitute(pattern, name(0), name(1), name(2), name(3)));
  }
  return texts;
}

std::string Total(int count) { return "sum(" + absl::StrJoin(Along(count, 1, "$0"), ", ") + ")"; }

Texts AllDifferent(int count) {
  Texts texts;
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < i; ++j) texts.push_back(absl::StrCat("x", i, " != x", j));
  }
  return texts;
}

Points Sampled(const Space& space, int count, const std::string& algorithm = "random") {
  const auto optimizer = Make(algorithm, space);
  Points points;
  for (Batch batch(space.dimension()); std::ssize(points) < count; batch.Clear()) {
    optimizer->Ask(1, batch);
    if (batch.empty()) break;
    points.emplace_back(batch.point(0).begin(), batch.point(0).end());
  }
  return points;
}

struct Spread {
  std::string name;
  std::vector<Parameter> parameters;
  Texts rules;
  // Of one variable, if all allowed points are equally likely.
  int axis;
  double mean;
  double deviation;
};

// The k-th of n different numbers from 1 to m has the mean k (m + 1) / (n + 1), and the variance
// k (n + 1 - k) (m + 1) (m - n) / ((n + 1)² (n + 2)). A share of a simplex follows a beta law.
std::vector<Spread> Spreads() {
  const Parameter share = Parameter::Float("", 0, 1);
  return {
      {"one of four", Several(600, Parameter::Int("", 0, 1)),
       Along(150, 4, "$0 + $1 + $2 + $3 == 1"), 321, 0.25, 0.433},
      {"two of three", Several(900, Flag()), Along(300, 3, "sum($0, $1, $2) >= 2"), 500, 0.75,
       0.433},
      {"falling", Several(79, Parameter::Int("", 1, 199)), Along(78, 1, "$0 > $1"), 59, 50, 7.45},
      {"spaced", Several(39, Parameter::Int("", 1, 100'000)), Along(38, 1, "$1 - $0 >= 10"), 9,
       25'000, 6740},
      {"rising shares", Several(149, share), Along(148, 1, "$0 <= $1"), 29, 0.2, 0.0326},
      {"all equal", Several(30, share), Along(29, 1, "$0 == $1"), 7, 0.5, 0.289},
      {"few of many", Several(120, Flag()), {Total(120) + " == 30"}, 77, 0.25, 0.433},
      {"a fixed total",
       Several(40, Parameter::Int("", 0, 5000)),
       {Total(40) + " == 4000"},
       3,
       100,
       98},
      {"a simplex", {Parameter::Vector("w", 100, 0, 1)}, {"sum(w) == 1"}, 42, 0.01, 0.0099},
      {"a ball", {Parameter::Vector("w", 30, -1, 1)}, {"sum(w**2) <= 1"}, 5, 0, 0.177},
      {"three ingredients",
       {Parameter::Vector("w", 6, 0, 1)},
       {"sum(w) == 1", "sum(w > 0) <= 3"},
       2,
       0.167,
       0.236},
      {"a permutation", Several(30, Parameter::Int("", 1, 30)), AllDifferent(30), 11, 15.5, 8.66}};
}

TEST(RuleSolving, DrawsAreDifferentAndFollowThePrior) {
  constexpr int kDraws = 100;
  for (const Spread& spread : Spreads()) {
    SCOPED_TRACE(spread.name);
    const absl::StatusOr<Space> space = Space::Create(spread.parameters, spread.rules);
    ASSERT_EQ(space.status(), absl::OkStatus());
    const Points points = Sampled(*space, kDraws);
    EXPECT_EQ(std::set(points.begin(), points.end()).size(), kDraws);
    double mean = 0;
    double square = 0;
    for (const std::vector<double>& point : points) {
      ASSERT_TRUE(space->Allows(point));
      mean += point[spread.axis] / kDraws;
      square += point[spread.axis] * point[spread.axis] / kDraws;
    }
    EXPECT_NEAR(mean, spread.mean, 3.5 * spread.deviation / std::sqrt(kDraws));
    EXPECT_NEAR(std::sqrt(square - mean * mean) / spread.deviation, 1, 0.35);
  }
}

// 6^7 has 64 divisors, and they have (1 + 2 + ... + 8)² = 1296 among them.
TEST(RuleSolving, StepsThatAddUpToALimitAreOnIt) {
  Parameter share = Parameter::Float("", 0, 1);
  share.step = 0.1;
  // Of whole numbers up to 10, 84 triples have a sum of at most 6.
  for (const auto& [rule, count] : std::map<std::string, int>{{"x0 + x1 + x2 <= 0.6", 84},
                                                              {"x0 + x1 + x2 < 0.7", 84},
                                                              {"not x0 + x1 + x2 > 0.6", 84},
                                                              {"0.6 < x0 + x1 + x2 < 0.8", 36}})
    EXPECT_EQ(Sampled(Space::Create(Several(3, share), {rule}).value(), 1000).size(), count)
        << rule;
}

TEST(RuleSolving, LargeWholeNumbersAreExactlyEqual) {
  const Space space =
      Space::Create(Several(2, Parameter::Int("", 0, int64_t{1} << 50)), {"x0 == 3 * x1 + 1"})
          .value();
  const Points points = Sampled(space, 100);
  EXPECT_EQ(std::set(points.begin(), points.end()).size(), 100);
  for (const std::vector<double>& x : points) EXPECT_EQ(x[0] - 3 * x[1], 1);
}

TEST(RuleSolving, AChoiceThatBringsInAnEqualityGetsItsShare) {
  for (const Parameter& model : {Parameter::Float("", 0, 9), Parameter::Int("", 0, 900)}) {
    std::vector<Parameter> parameters = Several(3, model);
    parameters.push_back(Flag());
    parameters.back().name = "tied";
    const Space space = Space::Create(parameters, {"not tied or x0 + x1 == x2"}).value();
    for (const char* algorithm : {"random", "sobol"}) {
      const auto tied = [](const std::vector<double>& x) { return x[3] == 1; };
      EXPECT_NEAR(std::ranges::count_if(Sampled(space, 200, algorithm), tied), 100, 25);
    }
  }
}

TEST(RuleSolving, EveryPairOfDivisorsIsFoundOnce) {
  const Space space = Space::Create(Several(2, Parameter::Int("", 1, 1'000'000)),
                                    {"279936 % x0 == 0", "x0 % x1 == 0"})
                          .value();
  for (const char* algorithm : {"random", "grid"}) {
    const Points points = Sampled(space, 2000, algorithm);
    EXPECT_EQ(points.size(), 1296) << algorithm;
    EXPECT_EQ(std::set(points.begin(), points.end()).size(), 1296) << algorithm;
  }
}

TEST(RuleSolving, PowersOfTwoAreEquallyLikelyOnALogarithmicScale) {
  Parameter size = Parameter::Int("size", 1, 1 << 20);
  size.log = true;
  const Space space =
      Space::Create({size, Parameter::Float("other", 0, 1)}, {"2**20 % size == 0"}).value();
  const Points points = Sampled(space, 400);
  EXPECT_NEAR(std::ranges::count_if(points, [](const auto& x) { return x[0] > 1024; }), 180, 50);
}

TEST(RuleSolving, ClausesThatOneHiddenSettingMeetsAreAccepted) {
  constexpr int kFlags = 200;
  Random random(1);
  Texts rules;
  while (rules.size() < 700) {
    Texts parts;
    bool met = false;
    for (int part = 0; part < 3; ++part) {
      const int64_t flag = random.Below(kFlags);
      const bool negated = random.Below(2) == 0;
      met |= negated == (flag % 3 == 0);
      parts.push_back(absl::StrCat(negated ? "not x" : "x", flag));
    }
    if (met) rules.push_back(absl::StrJoin(parts, " or "));
  }
  EXPECT_EQ(Space::Create(Several(kFlags, Flag()), rules).status(), absl::OkStatus());
}

TEST(RuleSolving, TheRuleThatMakesThemImpossibleIsNamed) {
  Texts rules = Along(59, 1, "$0 < $1");
  EXPECT_THAT(
      Space::Create(Several(60, Parameter::Int("", 1, 50)), rules),
      IsInvalid("rule 50: \"x49 < x50\": no setting was found that meets it and the rules"));
}

TEST(RuleSolving, ARepairLeavesOtherGroupsAsTheyAre) {
  const Space space =
      Space::Create(Several(6, Parameter::Int("", 1, 1000)), Along(3, 2, "$0 % $1 == 0")).value();
  std::vector<double> point = {900, 30, 901, 30, 77, 7};
  space.rules()->Repair(point);
  EXPECT_THAT(point, testing::ElementsAre(900, 30, 900, 30, 77, 7));
}

TEST(RuleSolving, ANeighbourKeepsItsChangeAndLittleElseMoves) {
  const Space space =
      Space::Create(Several(400, Flag()), Along(399, 1, "not $0 or not $1")).value();
  std::vector<double> point(400);
  point[10] = point[12] = point[200] = 1;
  Rules::Neighbourhood::Changes changes = {{11, 1}};
  Rules::Neighbourhood(*space.rules(), point).Complete(changes);
  std::vector<double> expected(400);
  expected[11] = expected[200] = 1;
  for (const auto& [axis, value] : changes) point[axis] = value;
  EXPECT_EQ(point, expected);
}

TEST(RuleSolving, ImportanceFindsTheFlagThatMatters) {
  const Space space = Space::Create(Several(40, Flag()), Along(20, 2, "$0 or $1")).value();
  const Points points = Sampled(space, 80);
  std::vector<double> values;
  for (const std::vector<double>& point : points) values.push_back(point[6]);
  const std::vector<double> shares = ParameterImportance(space, points, values).value();
  EXPECT_GT(shares[6], 0.55);
  EXPECT_GT(shares[6] + shares[7], 0.98);  // turning that one off can turn this one on
}

// Random rules over a space that is small enough to try every point.
class RandomRules {
 public:
  explicit RandomRules(uint64_t seed) : random_(seed) {}

  static std::vector<Parameter> Parameters() {
    std::vector<Parameter> all = {Parameter::Int("a", -4, 6), Parameter::Int("b", 0, 12),
                                  Parameter::Float("c", -0.3, 0.4), Parameter::Ordinal("d", 3),
                                  Parameter::Int("e", 1, 3)};
    all[2].step = 0.1;
    all[3].labels = {8.0, 0.5, 2.0};
    all[4].when = {{.expression = "a > 1 or c == 0.3"}};
    return all;
  }

  std::string Condition(int depth) {
    if (depth > 0 && random_.Below(3) == 0) {
      const std::string first = Condition(depth - 1);
      const std::string pattern = Pick({"($0 or $1)", "($0 and $1)", "(not ($0 and $1))"});
      return absl::Substitute(pattern, first, Condition(depth - 1));
    }
    const std::string left = Number(depth);
    const std::string relation = Pick({" < ", " <= ", " == ", " == ", " != ", " >= ", " > "});
    return absl::StrCat("(+", left, relation, "+", Number(depth - 1), ")");
  }

 private:
  std::string Pick(const Texts& texts) { return texts[random_.Below(std::ssize(texts))]; }

  std::string Number(int depth) {
    if (depth <= 0) return Pick({"a", "a", "b", "b", "c", "d", "e", "0", "2", "3", "0.5", "(-1)"});
    if (random_.Below(8) == 0) return Condition(depth - 1);
    const std::string first = Number(depth - 1);
    const std::string pattern =
        Pick({"($0 + $1)", "($0 - $1)", "($0 * $1)", "($0 / $1)", "($0 // $1)", "($0 % $1)",
              "($0 ** $1)", "sum($0, $1)", "min($0, $1)", "max($0, $1)", "abs($0)", "sqrt($0)",
              "log($0)", "exp($0)"});
    return absl::Substitute(pattern, first, Number(depth - 1));
  }

  Random random_;
};

// Narrowing must lose no solution, whatever is undefined, infinite, rounded or inactive.
TEST(RuleSolving, AWalkFindsWhatTryingEveryPointFinds) {
  const char* const seeds = std::getenv("RAVINE_RULE_SEEDS");
  for (int seed = 0; seed < (seeds == nullptr ? 150 : std::stoi(seeds)); ++seed) {
    const std::string rule = RandomRules(seed).Condition(2);
    SCOPED_TRACE(rule);
    // With a way out, it is accepted and its points can be judged.
    std::vector<Parameter> wider = RandomRules::Parameters();
    wider.push_back(Parameter::Int("out", 0, 1));
    const Space judge = Space::Create(wider, {rule + " or out == 1"}).value();
    Points expected;
    for (Lattice all(MakeSpace(RandomRules::Parameters())); !all.done(); all.Next()) {
      std::vector<double> point(all.point().begin(), all.point().end());
      point.push_back(0);
      if (judge.Allows(point)) expected.emplace_back(point.begin(), point.end() - 1);
    }
    const absl::StatusOr<Space> space = Space::Create(RandomRules::Parameters(), {rule});
    EXPECT_EQ(space.ok(), !expected.empty());
    if (!space.ok()) continue;
    EXPECT_TRUE(Sampled(*space, INT32_MAX, "grid") == expected);
    for (const std::vector<double>& point : Sampled(*space, 5)) EXPECT_TRUE(space->Allows(point));
  }
}

}  // namespace
}  // namespace ravine::engine

// The language of rules, and the search for points that meet them.

#include "ravine/engine/core/rules/rules.h"

#include <numeric>
#include <set>

#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

// A point is a, b, solver, batch, size, fast, momentum, and the three of mix.
std::vector<Parameter> Parameters() {
  std::vector<Parameter> all = {
      Parameter::Int("a", 0, 9),          Parameter::Int("b-2", 0, 9),
      Parameter::Choice("solver", 3),     Parameter::Ordinal("batch", 3),
      Parameter::Ordinal("size", 3),      Parameter::Choice("fast", 2),
      Parameter::Float("momentum", 0, 1), Parameter::Vector("mix", 3, 0, 1)};
  all[2].labels = {std::string("sgd"), std::string("adam"), std::monostate()};
  all[3].labels = {16.0, 64.0, 256.0};
  all[4].labels = {std::string("small"), std::string("medium"), std::string("large")};
  all[5].labels = {true, false};
  all[6].when = {{"solver", {0}}};
  return all;
}

Points Draws(const Space& space, int count, const std::string& algorithm = "random") {
  const auto optimizer = Make(algorithm, space);
  Points points;
  for (Batch batch(space.dimension()); std::ssize(points) < count; batch.Clear()) {
    optimizer->Ask(1, batch);
    if (batch.empty()) break;
    points.emplace_back(batch.point(0).begin(), batch.point(0).end());
    optimizer->Tell(batch.id(0), Outcome::Of(Bowl(batch.point(0))));
  }
  return points;
}

TEST(Rules, MeanWhatTheyWouldInPython) {
  using X = const std::vector<double>&;
  const std::vector<std::pair<std::string, std::function<bool(X)>>> cases = {
      {"a + `b-2` <= 4", [](X x) { return x[0] + x[1] <= 4; }},
      {"2 < a <= 7 != `b-2`", [](X x) { return 2 < x[0] && x[0] <= 7 && x[1] != 7; }},
      {"-a**2 + 2*3 - 1 > -1_0", [](X x) { return x[0] * x[0] < 15; }},
      {"(a + 1) % 3 == 0 or a // 4 == 1",
       [](X x) { return int(x[0]) % 3 == 2 || int(x[0]) / 4 == 1; }},
      {"not (a > 3 and fast) or a / 2 >= 4",
       [](X x) { return x[0] <= 3 || x[5] == 1 || x[0] >= 8; }},
      {"solver != 'sgd' or batch * a < 200",
       [](X x) { return x[2] != 0 || 16 * std::pow(4, x[3]) * x[0] < 200; }},
      {"solver in [\"adam\", None] and a not in (1, 2)",
       [](X x) { return x[2] > 0 && x[0] != 1 && x[0] != 2; }},
      {"size >= 'medium' and 64 != batch", [](X x) { return x[4] >= 1 && x[3] != 1; }},
      {"sum(mix, fast) < 1.5", [](X x) { return x[7] + x[8] + x[9] + 1 - x[5] < 1.5; }},
      {"max(mix) - min([mix[0], .5]) <= sqrt(abs(log(exp(-.16))))",
       [](X x) { return std::max({x[7], x[8], x[9]}) - std::min(x[7], 0.5) <= 0.4; }},
      {"momentum + mix[0] > 1", [](X x) { return x[2] != 0 || x[6] + x[7] > 1; }},
      {"not momentum > 0.5", [](X x) { return x[2] != 0 || x[6] <= 0.5; }},
      {"sum(momentum, mix[0]) > .5", [](X x) { return (x[2] == 0 ? x[6] : 0) + x[7] > 0.5; }},
      {"1 / a > 0", [](X x) { return x[0] > 0; }},
      {"(a > 4) + (`b-2` > 4) + fast <= 1",
       [](X x) { return (x[0] > 4) + (x[1] > 4) + (x[5] == 0) <= 1; }},
      {"sum(mix > .5, momentum < .5, not fast) == 2",
       [](X x) {
         return (x[7] > .5) + (x[8] > .5) + (x[9] > .5) + (x[2] == 0 && x[6] < .5) + x[5] == 2;
       }},
      {"sum((mix - max(mix))**2) < .1", [](X x) {
         const double most = std::max({x[7], x[8], x[9]});
         return std::pow(x[7] - most, 2) + std::pow(x[8] - most, 2) + std::pow(x[9] - most, 2) < .1;
       }}};
  const Points points = Draws(MakeSpace(Parameters()), 300);
  for (const auto& [rule, holds] : cases) {
    const absl::StatusOr<Space> space = Space::Create(Parameters(), {rule});
    ASSERT_EQ(space.status(), absl::OkStatus());
    for (std::vector<double> point : points) {
      ASSERT_EQ(space->Allows(point), holds(point)) << rule;
      space->rules()->Repair(point);
      ASSERT_TRUE(holds(point)) << rule;
    }
  }
}

TEST(Rules, AWrongOneIsRefusedWithItsCause) {
  for (const auto& [rule, message] : std::vector<std::pair<std::string, std::string>>{
           {"a = 4", "write =="},
           {"a < 1 && fast", "write and"},
           {"a + ", "ends too soon"},
           {"", "ends too soon"},
           {"a + 1", "is not true or false"},
           {"bach > 1", "did you mean \"batch\""},
           {"b-2 > 1", "`b-2` in backquotes"},
           {"solver == sgd", "needs quotes: 'sgd'"},
           {"solver == 'sdg'", "not one of the values"},
           {"batch == 32", "not one of the values"},
           {"solver < 'sgd'", "no order"},
           {"solver + 1 > 0", "not numbers"},
           {"mix > 0", "is a vector"},
           {"mix[3] > 0", "counted from 0"},
           {"[a] + 1 > 1", "where a number should"},
           {"count(a > 1) < 1", "to count, write sum("},
           {"__import__('os') > 0", "no function"},
           {std::string(99, '(') + "a", "nests deeper"},
           {std::string(5000, 'a'), "the limit is 4096"},
           {"a > 9", "rule 2: \"a > 9\": no setting was found that meets it"},
           {"sum(mix) == 3", "and the rules before it"}}) {
    EXPECT_THAT(Space::Create(Parameters(), {"mix[0] < 0.5", rule}), IsInvalid(message)) << rule;
  }
}

TEST(When, TakesAnExpression) {
  std::vector<Parameter> parameters = Parameters();
  parameters[0].when = {{.expression = "momentum > 0.5 or (size > 'small' and not fast)"}};
  parameters[1].when = {{.expression = "not a < 3"}, {"batch", {0, 1}}};
  parameters[7].when = {{.expression = "sum(a > 5, `b-2` > 5, fast) >= 2"}};
  int all_active = 0;
  for (const std::vector<double>& x : Draws(MakeSpace(parameters), 300)) {
    const bool a = (x[2] == 0 && x[6] > 0.5) || (x[4] > 0 && x[5] == 1);
    const bool b = a && x[0] >= 3 && x[3] < 2;
    const bool mix = (a && x[0] > 5) + (b && x[1] > 5) + (x[5] == 0) >= 2;
    ASSERT_THAT(MakeSpace(parameters).Active(x),
                testing::ElementsAre(a, b, true, true, true, true, x[2] == 0, mix));
    all_active += a && b && mix;
  }
  EXPECT_GT(all_active, 0);
}

TEST(When, AWrongExpressionIsRefusedWithItsCause) {
  for (const auto& [expression, message] : std::vector<std::pair<std::string, std::string>>{
           {"a = 4", R"(parameter "solver": when "a = 4": it cannot be read)"},
           {"bach > 1", "did you mean \"batch\""},
           {"momentum > 0.5", "leads into a circle"},
           {"a", "is not true or false"}}) {
    std::vector<Parameter> parameters = Parameters();
    parameters[2].when = {{.expression = expression}};
    EXPECT_THAT(Space::Create(parameters), IsInvalid(message));
  }
}

TEST(Rules, AStartThatIsGivenStaysAndTheRestGiveWay) {
  std::vector<Parameter> parameters = Parameters();
  parameters[0].start = {3};
  const std::vector<double> start = Space::Create(parameters, {"a + `b-2` <= 4"})->Start();
  EXPECT_EQ(std::pair(start[0], start[1]), std::pair(3.0, 1.0));
  EXPECT_THAT(Space::Create(parameters, {"a > 3"}), IsInvalid("the start breaks it"));
}

TEST(Rules, ALinearRepairIsTheProjection) {
  const Space space = Space::Create({Parameter::Vector("w", 4, 0, 1)}, {"sum(w) == 1"}).value();
  std::vector<double> point = {0.9, 0.6, 0.1, 0};
  space.rules()->Repair(point);
  EXPECT_THAT(point, testing::Pointwise(testing::DoubleNear(1e-12), {0.65, 0.35, 0.0, 0.0}));
}

// On a simplex of n shares, each has the variance (n - 1) / (n² (n + 1)).
TEST(Rules, DrawsFillASimplexEvenly) {
  const Space space = Space::Create({Parameter::Vector("w", 8, 0, 1)}, {"sum(w) == 1"}).value();
  double variance = 0;
  for (const std::vector<double>& point : Draws(space, 300)) {
    ASSERT_NEAR(std::accumulate(point.begin(), point.end(), 0.0), 1, 1e-11);
    for (const double share : point) variance += std::pow(share - 0.125, 2) / (8 * 300);
  }
  EXPECT_NEAR(variance, 7.0 / 576, 0.002);
}

TEST(Rules, NarrowDiscreteRegionsAreFoundAndCovered) {
  std::vector<Parameter> parameters;
  for (const char* name : {"a", "b", "c", "d", "e", "f", "g", "h", "i", "j"})
    parameters.push_back(Parameter::Int(name, 1, 1000));
  for (const char* rule : {"a > b > c > d > e > f > g > h > i > j", "a+b+c+d+e+f+g+h+i+j == 100",
                           "a % 64 == 0 and a % b == 0 and b > 1 and c * d == 360"}) {
    const absl::StatusOr<Space> space = Space::Create(parameters, {rule});
    ASSERT_EQ(space.status(), absl::OkStatus());
    const Points points = Draws(*space, 60);
    EXPECT_EQ(std::set(points.begin(), points.end()).size(), 60) << rule;
    for (const std::vector<double>& point : points) ASSERT_TRUE(space->Allows(point)) << rule;
  }
}

TEST(Rules, AFiniteRegionIsExhausted) {
  for (const int most : {4, 100'000}) {
    const Space space =
        Space::Create({Parameter::Int("a", 0, most), Parameter::Int("b", 0, most)}, {"a + b <= 4"})
            .value();
    for (const char* algorithm : {"auto", "tpe", "random", "cma-es"})
      EXPECT_EQ(Draws(space, 99, algorithm).size(), 15) << algorithm << " " << most;
  }
}

// Where a rule binds, its best point is 0.05 from the target in every variable.
TEST(Rules, AutoDescendsAlongThem) {
  constexpr int kShares = 80;
  const auto distance = [](std::span<const double> w) {
    double sum = 0;
    for (int i = 0; i < kShares; ++i) sum += std::pow(w[i] - (i % 2 == 0 ? 0.055 : 0.07), 2);
    return sum;
  };
  for (const auto& [rule, least] : {std::pair("sum(w) == 1", 0.2),
                                    {"sum(w) <= 1", 0.2},
                                    {"sum(w) >= 9", 0.2},
                                    {"sum(w) <= 70", 0}}) {
    const Space space = Space::Create({Parameter::Vector("w", kShares, 0, 1)}, {rule}).value();
    EXPECT_NEAR(bench::Minimize(*Make("auto", space), kShares, distance, 1000).best, least, 1e-3)
        << rule;
  }
}

TEST(Rules, AThousandSharesAreSearched) {
  const Space space = Space::Create({Parameter::Vector("w", 1000, 0, 1)}, {"sum(w) == 1"}).value();
  for (const std::vector<double>& point : Draws(space, 100, "auto"))
    ASSERT_NEAR(std::accumulate(point.begin(), point.end(), 0.0), 1, 1e-10);
}

}  // namespace
}  // namespace ravine::engine

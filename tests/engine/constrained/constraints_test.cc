#include <cmath>

#include "ravine/engine/numerics/quadratic_program.h"
#include "ravine/engine/numerics/random.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

TEST(QuadraticProgram, MeetsTheConditionsForAMinimum) {
  for (int seed = 0; seed < 50; ++seed) {
    Random random(seed);
    const auto draw = [&](Eigen::Index rows, Eigen::Index columns) {
      MatrixXd matrix(rows, columns);
      for (double& entry : matrix.reshaped()) entry = random.Normal();
      return matrix;
    };
    const int64_t n = 1 + random.Below(12);
    const int64_t m = 2 + random.Below(20);
    const int64_t rank = random.Below(n + 1);
    const MatrixXd root = rank == 0 ? MatrixXd::Zero(n, 1).eval() : draw(n, rank);
    QuadraticProgram program{root.lazyProduct(root.transpose()),
                             draw(n, 1),
                             draw(n, m),
                             draw(m, 1),
                             100,
                             -VectorXd::Ones(n),
                             VectorXd::Ones(n)};
    program.normals.col(1) = program.normals.col(0);
    program.offsets[1] = program.offsets[0];
    const auto [x, multipliers] = Solve(program);
    const VectorXd slope = program.hessian.lazyProduct(x) + program.gradient +
                           program.normals.lazyProduct(multipliers);
    EXPECT_LT(((x - slope).cwiseMax(-1).cwiseMin(1) - x).norm(), 1e-4) << seed;
    const VectorXd values = program.offsets + program.normals.transpose().lazyProduct(x);
    EXPECT_LT(((multipliers + values).cwiseMax(0).cwiseMin(100) - multipliers).norm(), 1e-4)
        << seed;
  }
}

// The least Σ x outside a hyperbola in each pair of variables, in units of its own: 2 per pair.
Outcome Hyperbolas(std::span<const double> x) {
  Outcome outcome = Outcome::Of(0);
  for (size_t i = 0; i < x.size(); i += 2) {
    outcome.objectives[0] += 4 * x[i] + x[i + 1] / 4;
    outcome.constraints.push_back(std::pow(10, i % 7) * (1 / (x[i] * x[i + 1]) - 1));
  }
  return outcome;
}

// Returns how far the best feasible value is above the optimum, per variable.
double Gap(const char* algorithm, int dimension, int budget, double start,
           const std::function<Outcome(std::span<const double>)>& evaluate = Hyperbolas,
           double step = 0) {
  std::vector<Parameter> parameters;
  for (int i = 0; i < dimension; ++i) {
    parameters.push_back(Parameter::Float(absl::StrCat("x", i), 0.1, 10));
    parameters.back().start = {start};
    if (step > 0) parameters.back().step = step;
  }
  const auto optimizer =
      Make(algorithm, MakeSpace(parameters), {.constraints = dimension / 2, .budget = budget});
  double best = INFINITY;
  for (Batch batch(dimension); batch.next_id() <= budget; batch.Clear()) {
    optimizer->Ask(1, batch);
    const Outcome outcome = evaluate(batch.point(0));
    optimizer->Tell(batch.id(0), outcome);
    best = std::min(best, Fitness::Of(outcome).scalar());
  }
  return best / dimension - 1;
}

TEST(Sqp, ReachesCurvedConstraintsFromEitherSide) {
  EXPECT_NEAR(Gap("sqp", 40, 2000, 5), 0, 1e-7);
  EXPECT_NEAR(Gap("sqp", 40, 2000, 0.2), 0, 1e-7);
}

TEST(Sqp, WidensItsDifferencesForValuesInSinglePrecision) {
  const auto rounded = [](std::span<const double> x) {
    Outcome outcome = Hyperbolas(x);
    for (auto* values : {&outcome.objectives, &outcome.constraints}) {
      for (double& value : *values) value = static_cast<float>(value);
    }
    return outcome;
  };
  EXPECT_NEAR(Gap("sqp", 40, 2000, 5, rounded), 0, 1e-5);
}

TEST(Sqp, MeasuresRoundingThatOnlyTheConstraintsHave) {
  for (const double grid : {1e-7, 1e-5}) {
    const auto printed = [&](std::span<const double> x) {
      Outcome outcome = Hyperbolas(x);
      for (size_t i = 0; i < x.size(); i += 2)
        outcome.constraints[i / 2] = std::round(1 / (x[i] * x[i + 1]) / grid) * grid - 1;
      return outcome;
    };
    EXPECT_NEAR(Gap("sqp", 40, 2000, 5, printed), 0, 100 * grid);
  }
}

TEST(Sqp, TakesFineStepsForRounding) {
  EXPECT_NEAR(Gap("sqp", 20, 1000, 5, Hyperbolas, 1e-4), 0, 0.002);
}

TEST(Sqp, StepsShortOfARegionThatFails) {
  const auto fragile = [](std::span<const double> x) {
    return x[0] < 0.2 ? Outcome::Failure() : Hyperbolas(x);
  };
  EXPECT_NEAR(Gap("sqp", 10, 1000, 5, fragile), 0, 1e-6);
}

TEST(Sqp, LearnsCurvatureBesideAConstraintThatOnlySaysZero) {
  const auto valley = [](std::span<const double> x) {
    return Outcome{{2 + std::pow(x[0] + x[1] - 4, 2) + 1e-4 * std::pow(x[0] - x[1] - 1, 2)}, {0}};
  };
  EXPECT_NEAR(Gap("sqp", 2, 120, 5, valley), 0, 1e-9);
}

// A chain of 30 variables that are pulled apart, so that all its 29 limits bind. Its least value is
// 0.
TEST(Sqp, FollowsManyRulesThatBind) {
  constexpr int kSize = 30;
  const auto value = [](std::span<const double> x) {
    double sum = 0.1 * (kSize - 1) - (x[kSize - 1] - x[0]);
    for (int i = 0; i < kSize; ++i) sum += (1 + i % 5) * std::pow(x[i] - 0.1 * (i - 14.5), 2) / 100;
    return sum;
  };
  std::vector<std::string> rules(kSize - 1);
  for (int i = 0; i < rules.size(); ++i)
    rules[i] = absl::StrCat("x[", i + 1, "] - x[", i, "] <= 0.1");
  for (const bool equality : {false, true}) {
    if (equality) rules.emplace_back("sum(x) == 0");
    const Space space = Space::Create(BoxSpace(kSize).parameters(), rules).value();
    EXPECT_LT(bench::Minimize(*Make("sqp", space), kSize, value, 1500, 0).best, 1e-4) << equality;
  }
}

// Many variables lie on the roof or the floor at once, where `max` and `min` have corners.
TEST(Sqp, FollowsEachSideOfACornerInARule) {
  constexpr int kSize = 30;
  const auto value = [](std::span<const double> x) {
    double sum = 0;
    for (int i = 0; i < kSize; ++i) sum += (1 + i % 5) * std::pow(x[i] - 0.3 * (i - 14.5), 2);
    return sum;
  };
  const auto best = [&](const std::vector<std::string>& rules) {
    const Space space = Space::Create(BoxSpace(kSize).parameters(), rules).value();
    return bench::Minimize(*Make("sqp", space), kSize, value, 1500, 0).best;
  };
  std::vector<std::string> smooth;
  std::vector<std::string> cornered = {"max(x) <= 0.7", "min(x) >= -1"};
  for (int i = 0; i < kSize; ++i) {
    smooth.push_back(absl::StrCat("-1 <= x[", i, "] <= 0.7"));
    if (i == 0) continue;
    smooth.push_back(absl::StrCat("-0.1 <= x[", i, "] - x[", i - 1, "] <= 0.1"));
    cornered.push_back(absl::StrCat("abs(x[", i, "] - x[", i - 1, "]) <= 0.1"));
  }
  EXPECT_NEAR(best(cornered), best(smooth), 1e-2);
}

TEST(Sqp, LeavesAStartOnItsBordersBesideARuleOnAWholeNumber) {
  const Space space = Space::Create({Parameter::Int("n", 0, 10), Parameter::Float("a", 0, 10),
                                     Parameter::Vector("x", 2, -2, 2)},
                                    {"n <= 5", "a <= 5"})
                          .value();
  const auto value = [](std::span<const double> x) {
    return 20 - 3 * x[0] - x[1] + std::pow(x[2] - 1, 2) + 10 * std::pow(x[3] - x[2] * x[2], 2);
  };
  EXPECT_LT(bench::Minimize(*Make("sqp", space), 4, value, 1000, 0).best, 1e-4);
}

// No variable gains by a step of its own, since the valley lies askew.
TEST(Sqp, LeapsToTheBestWholeNumbers) {
  const Space space = MakeSpace({Parameter::Int("a", -20, 20), Parameter::Int("b", -20, 20),
                                 Parameter::Int("c", -20, 20), Parameter::Vector("x", 3, -20, 20)});
  const auto value = [](std::span<const double> x) {
    double sum = std::pow(x[0] - 7, 2);
    for (int i = 1; i < 6; ++i) sum += 30 * std::pow(x[i] - x[i - 1] + 2, 2);
    return sum;
  };
  EXPECT_LT(bench::Minimize(*Make("sqp", space), 6, value, 1000, 0).best, 1e-6);
}

TEST(AugmentedLagrangian, LetsAStrategyConvergeOnManyConstraintsAtOnce) {
  EXPECT_NEAR(Gap("cma-es", 20, 20'000, 5), 0, 1e-4);
}

TEST(Auto, FollowsConstraintsByTheirSlopesInManyVariables) {
  EXPECT_NEAR(Gap("auto", 80, 3000, 5), 0, 1e-4);
}

}  // namespace
}  // namespace ravine::engine

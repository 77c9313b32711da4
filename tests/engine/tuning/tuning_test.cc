#include <cmath>
#include <numbers>
#include <numeric>
#include <set>

#include "ravine/engine/core/ranking.h"
#include "ravine/engine/methods/tuning/acquisition.h"
#include "ravine/engine/numerics/normal.h"
#include "ravine/engine/surrogate/gaussian_process.h"
#include "ravine/engine/surrogate/importance.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using Evaluate = std::function<Outcome(std::span<const double>)>;

std::vector<Outcome> Tune(Optimizer& optimizer, int dimension, int budget,
                          const Evaluate& evaluate) {
  std::vector<Outcome> outcomes;
  for (Batch batch(dimension); outcomes.size() < budget; batch.Clear()) {
    optimizer.Ask(1, batch);
    optimizer.Tell(batch.id(0), outcomes.emplace_back(evaluate(batch.point(0))));
  }
  return outcomes;
}

double Best(const std::vector<Outcome>& outcomes) {
  double best = INFINITY;
  for (const Outcome& outcome : outcomes) best = std::min(best, Fitness::Of(outcome).scalar());
  return best;
}

TEST(Normal, TailsAreSmoothAndMatchKnownValues) {
  EXPECT_NEAR(std::exp(LogExpectedImprovement(0)), 0.398942, 1e-6);
  EXPECT_NEAR(LogNormalCdf(-1.959964), std::log(0.025), 1e-6);
  EXPECT_NEAR(LogExpectedImprovement(-20 - 1e-9), LogExpectedImprovement(-20 + 1e-9), 1e-5);
  EXPECT_NEAR(LogNormalCdf(-20 - 1e-9), LogNormalCdf(-20 + 1e-9), 1e-5);
  EXPECT_LT(LogExpectedImprovement(-1001), LogExpectedImprovement(-1000));
}

TEST(Rank, GoesByFrontAndCrowdingThenPrunedInfeasibleAndFailed) {
  const std::vector<Outcome> outcomes = {Outcome::Failure(), {{0, 0}, {2}}, {{2.1, 2.1}},
                                         {{1.1, 2.9}},       {{1, 3}},      {{3, 1}},
                                         {{2, 2}},           {{0, 0}, {1}}, {{0, 0}, {}, true}};
  std::vector<const Outcome*> pointers;
  pointers.reserve(outcomes.size());
  for (const Outcome& outcome : outcomes) pointers.push_back(&outcome);
  EXPECT_THAT(Rank(pointers), testing::ElementsAre(5, 4, 6, 3, 2, 8, 7, 1, 0));
}

TEST(GaussianProcess, LearnsWhichAxisMattersAndTheNoise) {
  const Cube cube(BoxSpace(2));
  Random random(0);
  std::vector<Unit> units(120);
  std::vector<const Unit*> pointers;
  Eigen::VectorXd targets(units.size());
  for (Unit& unit : units) {
    unit = cube.Draw(random);
    targets[std::ssize(pointers)] = std::sin(9 * unit[0]) + 0.1 * random.Normal();
    pointers.push_back(&unit);
  }
  GaussianProcess model(cube);
  model.Fit(pointers, targets, 100);
  EXPECT_GT(model.length_scale(1), 5 * model.length_scale(0));
  EXPECT_NEAR(std::sqrt(model.noise()), 0.1, 0.02);

  const std::vector<Unit> probe = {{1.3, 0.5}, {0.5, 0.5}};
  std::array<Eigen::VectorXd, 2> means;
  std::array<Eigen::VectorXd, 2> deviations;
  model.Condition(pointers, targets, {});
  model.Predict(probe, means[0], deviations[0]);
  EXPECT_NEAR(means[0][1], std::sin(4.5), 0.1);
  model.Condition(pointers, targets, {probe.data()});
  model.Predict(probe, means[1], deviations[1]);
  EXPECT_NEAR(means[1][0], means[0][0], 1e-9);
  EXPECT_LT(deviations[1][0], deviations[0][0] / 3);
}

// A restart factors everything at once, and must go on as the server would have.
TEST(GaussianProcess, ManyScalesMoveTogetherOnlyIfTheyShareAFactor) {
  const Cube cube(BoxSpace(40));
  Random random(0);
  std::vector<Unit> units(80);
  Eigen::VectorXd targets(units.size());
  for (int i = 0; i < targets.size(); ++i) {
    units[i] = cube.Draw(random);
    targets[i] = std::reduce(units[i].begin(), units[i].end(), -20.0) / 2;  // a plane
  }
  const auto growth = [&](double shared) {
    GaussianProcess model(
        cube, {.scale_deviation = 0.05, .signal_deviation = 3, .shared_deviation = shared});
    const double prior = model.length_scale(0);
    model.Fit(Pointers(units), targets, 100);
    return model.length_scale(0) / prior;
  };
  EXPECT_LT(growth(0), 1.1);
  EXPECT_GT(growth(1), 2);
}

TEST(GaussianProcess, ExtendsItsFactorToTheSameBitsAsAFreshOne) {
  const Cube cube(MakeSpace({Parameter::Vector("x", 30, 0, 1), Parameter::Choice("c", 3)}));
  Random random(0);
  std::vector<Unit> units(5);
  for (Unit& unit : units) unit = cube.Draw(random);
  const std::vector<Unit> probes = units;
  GaussianProcess grown(cube);
  for (int step = 0; step < 150; ++step) {
    units.push_back(cube.Draw(random));
    if (step % 40 == 39) units.erase(units.begin() + random.Below(std::ssize(units)));
    const Eigen::VectorXd targets = Eigen::VectorXd::LinSpaced(std::ssize(units), -1, 1);
    GaussianProcess fresh(cube);
    grown.Condition(Pointers(units), targets, {probes.data()});
    fresh.Condition(Pointers(units), targets, {probes.data()});
    ASSERT_EQ(grown.fitted(), fresh.fitted()) << step;
    ASSERT_EQ(grown.Predict(probes[1]).deviation, fresh.Predict(probes[1]).deviation) << step;
  }
}

TEST(Design, GivesDistancesAndTheirGradientAsDefined) {
  const Cube cube(MakeSpace({Parameter::Choice("c", 3), Parameter::Vector("x", 3, 0, 1)}));
  Random random(0);
  std::vector<Unit> units(20);
  for (Unit& unit : units) unit = cube.Draw(random);
  const Eigen::Vector4d weights(0.5, 2, 3, 40);
  Design design(cube);
  design.SetPoints(Pointers(units));
  design.SetWeights(weights);
  const Eigen::MatrixXd among = design.Distances();
  const Eigen::MatrixXd towards = design.Distances(units);
  Eigen::MatrixXd factors = Eigen::MatrixXd::Zero(20, 20);
  Eigen::Vector4d gradient = Eigen::Vector4d::Zero();
  for (int i = 0; i < 20; ++i) {
    for (int j = 0; j < i; ++j) {
      Eigen::Vector4d terms = weights;
      terms[0] *= units[i][0] != units[j][0] ? 1 : 0;
      for (int k = 1; k < 4; ++k) terms[k] *= std::pow(units[i][k] - units[j][k], 2);
      EXPECT_NEAR(among(i, j), terms.sum(), 1e-12);
      EXPECT_NEAR(towards(j, i), terms.sum(), 1e-12);
      gradient += (factors(i, j) = random.Normal()) * terms;
    }
  }
  EXPECT_LT((design.GradientByWeights(factors) - gradient).norm(), 1e-10);
}

class Models : public testing::TestWithParam<std::string> {
 protected:
  static int budget() { return GetParam() == "gp" ? 60 : GetParam() == "tpe" ? 300 : 3000; }
};

TEST_P(Models, FindTheOptimumOnAConstraint) {
  const auto outcomes =
      Tune(*Make(GetParam(), BoxSpace(2), {.constraints = 1}), 2, budget(),
           [](auto x) { return Outcome{{x[0] + x[1]}, {x[0] * x[0] + x[1] * x[1] - 2}}; });
  EXPECT_NEAR(Best(outcomes), -2, 0.06);
}

TEST_P(Models, SpreadOverAFront) {
  const auto outcomes =
      Tune(*Make(GetParam(), BoxSpace(3), {.objectives = 2}), 3, budget(), [](auto x) {
        const double off = x[1] * x[1] + x[2] * x[2];
        return Outcome{{std::pow(x[0] - 2, 2) + off, std::pow(x[0] + 2, 2) + off}};
      });
  for (const double x : {-1.5, -0.5, 0.5, 1.5}) {
    EXPECT_TRUE(std::ranges::any_of(outcomes, [x](const Outcome& o) {
      return o.objectives[0] < std::pow(x - 2, 2) + 1 && o.objectives[1] < std::pow(x + 2, 2) + 1;
    })) << x;
  }
}

TEST_P(Models, FindTheBranchWhoseOwnParameterPays) {
  std::vector<Parameter> parameters = {Parameter::Choice("kind", 3), Parameter::Float("a", 0, 1),
                                       Parameter::Float("b", 0, 1)};
  parameters[1].when = {{"kind", {0}}};
  parameters[2].when = {{"kind", {2}}};
  const auto outcomes = Tune(*Make(GetParam(), MakeSpace(parameters)), 3, budget(), [](auto x) {
    return Outcome::Of(x[0] == 0 ? 1 + x[1] : x[0] == 1 ? 1.5 : 4 * std::pow(x[2] - 0.7, 2));
  });
  EXPECT_LT(Best(outcomes), 1e-3);
}

TEST_P(Models, RememberABoundedHistoryWithItsBest) {
  const auto optimizer = Make(GetParam(), BoxSpace(2));
  optimizer->Observe(std::array{1.5, -2.0}, Outcome::Of(0));
  Random random(1);
  for (int i = 0; i < 5000; ++i) {
    const std::array x = {random.Uniform(-5, 5), random.Uniform(-5, 5)};
    optimizer->Observe(x, Outcome::Of(Bowl(x)));
  }
  EXPECT_LE(State(*optimizer, "observations"), 1100);
  EXPECT_LT(Best(Tune(*optimizer, 2, 10, [](auto x) { return Outcome::Of(Bowl(x)); })), 0.05);
}

INSTANTIATE_TEST_SUITE_P(Tuning, Models, testing::Values("gp", "tpe", "nsga-ii"),
                         [](const auto& info) { return info.param.substr(0, 4); });

TEST(Gp, OneDivergedTrainingDoesNotFlattenTheModel) {
  int count = 0;
  EXPECT_LT(Best(Tune(*Make("gp", BoxSpace(3)), 3, 50,
                      [&](auto x) { return Outcome::Of(++count == 3 ? 1e30 : Bowl(x)); })),
            0.02);
}

TEST(Gp, GainsInAHundredVariablesWithinAsManyEvaluations) {
  const auto outcomes = Tune(*Make("gp", BoxSpace(100)), 100, 100,
                             [](auto x) { return Outcome::Of(Bowl(x.first(8))); });
  EXPECT_LT(Best(outcomes), 0.1 * outcomes[0].objectives[0]);
}

// The values that a noisy search tries on a bowl in the unit cube, where each trial costs 1.
std::vector<double> TriedUnderNoise(uint64_t seed, int64_t budget, std::optional<double> limit) {
  const auto optimizer = Make("gp", MakeSpace({Parameter::Vector("x", 4, 0, 1)}),
                              {.budget = budget, .seed = seed, .noisy = true});
  Random random(seed);
  std::vector<double> tried;
  for (Batch batch(4); tried.size() < 60; batch.Clear()) {
    const auto spent = static_cast<double>(tried.size());
    if (limit) optimizer->SetAllowance({.cost = *limit - spent, .spent = spent});
    optimizer->Ask(1, batch);
    double& value = tried.emplace_back();
    for (const double x : batch.point(0)) value += 10 * std::pow(x - 0.3, 2);
    optimizer->Tell(batch.id(0), {.objectives = {value + random.Normal() / 2}, .cost = 1});
  }
  return tried;
}

TEST(Gp, UnderNoiseALimitThatIsFarOffChangesNothing) {
  EXPECT_EQ(TriedUnderNoise(1, 100, std::nullopt), TriedUnderNoise(1, 5000, std::nullopt));
  EXPECT_EQ(TriedUnderNoise(1, 100, std::nullopt), TriedUnderNoise(1, 100, 1e6));
}

TEST(Gp, UnderNoiseALimitOnCostDoesNotLeaveItOnABound) {
  // A variable at 0 alone costs 0.9.
  for (uint64_t seed = 0; seed < 5; ++seed)
    EXPECT_LT(std::ranges::min(TriedUnderNoise(seed, 0, 100)), 0.5) << seed;
}

TEST(Gp, FindsACornerOfEightConstraints) {
  const auto outcomes = Tune(*Make("gp", BoxSpace(8), {.constraints = 8}), 8, 40, [](auto x) {
    Outcome outcome = Outcome::Of(0);
    for (int i = 0; i < 8; ++i) {
      outcome.objectives[0] += x[i];
      outcome.constraints.push_back(-1 - x[i]);
    }
    return outcome;
  });
  EXPECT_LT(Best(outcomes), -7);
}

TEST(Acquisition, ItsGradientMatchesDifferences) {
  const Cube cube(BoxSpace(4));
  Random random(0);
  std::vector<Unit> units(20);
  for (Unit& unit : units) unit = cube.Draw(random);
  std::vector<GaussianProcess> models(3, GaussianProcess(cube));
  models[1] = GaussianProcess(cube, {.rough = true});
  for (GaussianProcess& model : models) {
    Eigen::VectorXd targets(units.size());
    for (double& target : targets) target = random.Normal();
    model.Condition(Pointers(units), targets, {});
  }
  for (const int objectives : {1, 2}) {
    std::vector<const GaussianProcess*> modelled = {models.data(), &models[1]};
    modelled.resize(objectives);
    Acquisition acquisition(modelled, {{&models[2], -0.1}},
                            Eigen::MatrixXd::Constant(objectives, 1, -1), random);
    acquisition.set_daring(objectives == 1 ? 1 : 3);
    std::vector<Unit> probes(5, cube.Draw(random));
    for (int i = 0; i < 4; ++i) probes[i + 1][i] += 1e-7;
    const Eigen::VectorXd scores = acquisition(probes);
    Eigen::VectorXd gradient;
    EXPECT_NEAR(acquisition(probes[0], gradient), scores[0], 1e-8);
    for (int i = 0; i < 4; ++i)
      EXPECT_NEAR(gradient[i], (scores[i + 1] - scores[0]) / 1e-7, 1e-4 * gradient.norm());
  }
}

TEST(Gp, CrossesTheGapsOfABrokenFront) {
  const Space space = MakeSpace({Parameter::Vector("x", 4, 0, 1)});
  for (uint64_t seed = 0; seed < 5; ++seed) {
    // ZDT3. Its front has five pieces, and the last three reach below zero.
    const auto outcomes =
        Tune(*Make("gp", space, {.objectives = 2, .seed = seed}), 4, 100, [](auto x) {
          const double g = 1 + 3 * (x[1] + x[2] + x[3]);
          const double wave = x[0] * std::sin(10 * std::numbers::pi * x[0]);
          return Outcome{{x[0], g - std::sqrt(x[0] * g) - wave}};
        });
    const auto on_the_far_pieces = [](const Outcome& o) { return o.objectives[1] < 0; };
    EXPECT_TRUE(std::ranges::any_of(outcomes, on_the_far_pieces)) << seed;
  }
}

// The front is the arc of a circle, and a twentieth of the box is feasible.
TEST(Tpe, SpreadsOverAFrontThatLiesAlongAConstraint) {
  const Space space = MakeSpace({Parameter::Vector("x", 2, 0, 3)});
  std::vector<double> spans;
  for (uint64_t seed = 0; seed < 9; ++seed) {
    const auto outcomes = Tune(
        *Make("tpe", space, {.objectives = 2, .constraints = 2, .seed = seed}), 2, 200, [](auto x) {
          const double radius = std::hypot(x[0], x[1]);
          return Outcome{{x[0], x[1]}, {1 - radius, radius - 1.25}};
        });
    std::set<int> sectors;
    for (const Outcome& outcome : outcomes) {
      const double angle = std::atan2(outcome.objectives[0], outcome.objectives[1]);
      if (outcome.feasible()) sectors.insert(static_cast<int>(10 * angle));
    }
    spans.push_back(static_cast<double>(sectors.size()));
  }
  std::ranges::sort(spans);
  EXPECT_GE(spans[4], 13);  // of 16
}

Space Choices(int count, int levels) {
  std::vector<Parameter> parameters;
  parameters.reserve(count);
  for (int i = 0; i < count; ++i)
    parameters.push_back(Parameter::Choice(absl::StrCat("c", i), levels));
  return MakeSpace(parameters);
}

TEST(LocalSearch, SolvesIndependentChoicesInAFewPassesEvenInParallel) {
  const auto wrong = [](std::span<const double> x) {
    return static_cast<double>(std::ranges::count_if(x, [](double level) { return level != 3; }));
  };
  for (const int workers : {1, 8}) {
    const bench::Run run =
        bench::Minimize(*Make("local-search", Choices(50, 4)), 50, wrong, 1000, 0, {workers});
    EXPECT_LT(run.evaluations, workers == 1 ? 250 : 400);
  }
}

TEST(LocalSearch, EscapesWhereOnlyTwoChangesTogetherGain) {
  const auto traps = [](std::span<const double> x) {
    double sum = 0;
    for (size_t i = 0; i < x.size(); i += 2) sum += x[i] != x[i + 1] ? 2 : x[i];
    return sum;
  };
  const auto optimizer = Make("local-search", Choices(24, 2));
  optimizer->Observe(std::vector<double>(24, 1), Outcome::Of(12));
  EXPECT_EQ(bench::Minimize(*optimizer, 24, traps, 5000, 0).best, 0);
}

TEST(Importance, OrdersParametersByTheirEffect) {
  const Space space = MakeSpace({Parameter::Float("weak", 0, 1), Parameter::Float("idle", 0, 1),
                                 Parameter::Choice("strong", 3)});
  Points points;
  std::vector<double> values;
  Tune(*Make("random", space), 3, 200, [&](auto x) {
    points.emplace_back(x.begin(), x.end());
    return Outcome::Of(
        values.emplace_back(points.size() == 7 ? 1e308 : x[0] + (x[2] == 1 ? 2 : 0)));
  });
  const std::vector<double> shares = ParameterImportance(space, points, values).value();
  // The variances are 1/12 and 8/9.
  EXPECT_NEAR(shares[0], 3.0 / 35, 0.02);
  EXPECT_LT(shares[1], 0.01);
  EXPECT_NEAR(shares[2], 32.0 / 35, 0.02);
}

}  // namespace
}  // namespace ravine::engine

#include "ravine/bench/problems/catalogue.h"
#include "ravine/engine/base/line_search.h"
#include "ravine/engine/methods/pursuit/momentum.h"
#include "ravine/engine/methods/pursuit/path_model.h"
#include "ravine/engine/numerics/dense.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// Returns the best place and the evaluations beyond the first three.
std::pair<double, int> Search(double (*function)(double)) {
  LineSearch line;
  const auto add = [&](double t) { line.Add(t, Fitness::Of(Outcome::Of(function(t)))); };
  for (const double t : {0, 1, -1}) add(t);
  int more = 0;
  for (; const std::optional<double> next = line.Next(); ++more) add(*next);
  return {line.best().place, more};
}

TEST(LineSearch, IsExactOnAQuadraticInOneStepInsideOrOutsideTheBracket) {
  EXPECT_THAT(Search([](double t) { return (t - 0.3) * (t - 0.3); }),
              testing::Pair(testing::DoubleNear(0.3, 1e-12), 1));
  EXPECT_THAT(Search([](double t) { return 7 + (t + 40) * (t + 40); }),
              testing::Pair(testing::DoubleNear(-40, 1e-9), 1));
}

TEST(LineSearch, CopesWithKinksAndFailures) {
  EXPECT_NEAR(Search([](double t) { return std::abs(t - 9); }).first, 9, 0.5);
  EXPECT_GT(Search([](double t) { return t > 0.8 ? std::nan("") : -t; }).first, 0.3);
}

TEST(StepRule, ByHand) {
  const auto optimizer =
      Make("random-pursuit", MakeSpace({Parameter::UnboundedVector("x", 3, 0, 1)}));
  Batch batch(3);
  optimizer->Ask(9, batch);
  ASSERT_EQ(batch.size(), 2);  // the start and one step
  optimizer->Tell(1, Outcome::Of(5));
  optimizer->Tell(2, Outcome::Of(4));
  optimizer->Ask(9, batch);
  EXPECT_NEAR(State(*optimizer, "step_size"), 1.395612, 1e-6);  // exp(1/3)
  optimizer->Tell(3, Outcome::Of(4.5));
  optimizer->Ask(9, batch);
  EXPECT_NEAR(State(*optimizer, "step_size"), 1.233735, 1e-6);  // times exp(-0.27/2.19)
}

TEST(Momentum, ByHand) {
  Momentum momentum(1, 8, 0.5);  // θ = 1/4, and the gain on a step is 1
  VectorXd y = VectorXd::Zero(1);
  momentum.Advance(VectorXd::Constant(1, 5), {0, 1}, y);
  EXPECT_DOUBLE_EQ(y[0], 4);  // (0 + 5) / 1.25, after which v = 0 + 1 + 5
  momentum.Advance(VectorXd::Zero(1), {0, 1}, y);
  EXPECT_DOUBLE_EQ(y[0], 4.4);  // (1.5 + 4) / 1.25
}

double CovarianceError(PathModel& model, const VectorXd& path, const MatrixXd& expected) {
  constexpr int kDraws = 40'000;
  Random random(1);
  MatrixXd steps(path.size(), kDraws);
  VectorXd step(path.size());
  for (auto column : steps.colwise()) {
    model.Draw(path, random, step);
    column = step;
  }
  MatrixXd covariance(path.size(), path.size());
  Multiply(steps, Transpose::kNo, steps, Transpose::kYes, covariance, 1.0 / kDraws);
  return (covariance - expected).norm() / expected.norm();
}

TEST(PathModels, DrawFromThePapersCovariance) {
  const std::vector<VectorXd> paths = {Eigen::Vector2d(3, 1), Eigen::Vector2d(-1, 2),
                                       Eigen::Vector2d(0, 4)};
  const auto recurrence = [&](double rate) {
    MatrixXd covariance = MatrixXd::Identity(2, 2);
    for (const VectorXd& p : paths)
      covariance = (1 - rate) * covariance + rate * p.lazyProduct(p.transpose());
    return covariance;
  };
  FullPathModel full(2);
  full.Reset();
  for (const VectorXd& path : paths) {
    full.Learn(path, true);
    full.Learn(path, false);
  }
  EXPECT_LT(CovarianceError(full, paths[2], recurrence(2.0 / 10)), 0.02);

  LimitedPathModel limited(2, 3);  // keeps every second path, since n²/m = 4/3
  limited.Reset();
  for (const int i : {2, 0, 2, 1}) limited.Learn(paths[i], false);
  EXPECT_LT(CovarianceError(limited, paths[2], recurrence(2.0 / 9)), 0.02);
}

bench::Run Solve(const char* algorithm, const std::string& function,
                 const OptionValues& options = {}) {
  const bench::TestProblem problem =
      bench::MakeProblem({.name = "stich-" + function, .dimension = 10}).value();
  return bench::Minimize(*Make(algorithm, problem.space, {}, options), 10, problem.function,
                         400'000, 1e-9);
}

TEST(Sarp, ConvergesOnAllFourFunctionsWithAndWithoutCurvatureBounds) {
  for (const char* function : {"exp", "lin", "two", "rosen"}) {
    EXPECT_LT(Solve("sarp", function).best, 1e-9) << function;
    EXPECT_LT(Solve("sarp", function, {{"line_search", true}}).best, 1e-9) << function;
    EXPECT_LT(Solve("sarp", function, {{"least_curvature", 1}, {"most_curvature", 1e4}}).best, 1e-9)
        << function;
  }
}

TEST(Pursuit, MomentumAndPathsBeatPlainPursuit) {
  const int64_t plain = Solve("random-pursuit", "exp").evaluations;
  for (const char* algorithm : {"sarp", "ep-cma", "one-plus-one-cma"}) {
    EXPECT_LT(2 * Solve(algorithm, "exp").evaluations, plain) << algorithm;
  }
}

TEST(Pursuit, AnExplodingSearchEndsWithAReasonAndNoNan) {
  for (const char* algorithm : {"random-pursuit", "sarp", "ep-cma", "one-plus-one-cma"}) {
    const auto optimizer = Make(algorithm, MakeSpace({Parameter::UnboundedVector("x", 4, 0, 1)}),
                                {}, {{"restarts", false}});
    const auto slope = [](auto x) {
      EXPECT_LT(std::abs(x[0]), 1e299);
      return x[0];
    };
    bench::Minimize(*optimizer, 4, slope, 100'000);
    EXPECT_EQ(optimizer->Finished().value().cause, Stop::Cause::kDiverged) << algorithm;
  }
}

TEST(Sarp, RefusesCurvatureBoundsThatCannotHold) {
  EXPECT_THAT(
      CreateOptimizer("sarp", {BoxSpace(4)}, {{"least_curvature", 2}, {"most_curvature", 1}}),
      IsInvalid("times least_curvature"));
  EXPECT_THAT(CreateOptimizer("sarp", {BoxSpace(4)}, {{"most_curvature", 1}}), IsInvalid("both"));
}

}  // namespace
}  // namespace ravine::engine

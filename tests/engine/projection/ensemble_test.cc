#include "ravine/engine/methods/projection/ensemble.h"

#include <gtest/gtest.h>

#include <algorithm>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/threads.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::MatrixXf;

// Centred points whose variables differ in scale and are correlated, with tr Σ = 1.
MatrixXd Selected(int dimension, int count) {
  Random random(1);
  MatrixXd points(dimension, count);
  for (int j = 0; j < count; ++j) {
    const double shared = random.Normal();
    for (int i = 0; i < dimension; ++i) points(i, j) = (shared + random.Normal()) / (1 + i);
  }
  points.colwise() -= points.rowwise().mean().eval();
  return points / points.norm();
}

MatrixXd Gram(const MatrixXd& columns) {
  MatrixXd gram(columns.rows(), columns.rows());
  Multiply(columns, Transpose::kNo, columns, Transpose::kYes, gram);
  return gram;
}

MatrixXd ClosedForm(const Ensemble& ensemble, const MatrixXd& centred, double kurtosis) {
  const auto d = static_cast<double>(centred.rows());
  const double k = ensemble.subspace_dimension;
  const MatrixXd sigma = Gram(centred);
  const MatrixXd identity = MatrixXd::Identity(centred.rows(), centred.rows());
  if (ensemble.projection == Projection::kHaar) {  // from the moments of a random projector
    return ((d * (k + 1) - 2) * sigma + (d - k) * identity) / ((d - 1) * (d + 2));
  }
  return (identity + (k + 1) * sigma + kurtosis * MatrixXd(sigma.diagonal().asDiagonal())) / d;
}

using Way = void (*)(EnsembleSampler&, const Ensemble&, const MatrixXd&, Random&, MatrixXf&);

void Any(EnsembleSampler& s, const Ensemble& e, const MatrixXd& c, Random& r, MatrixXf& out) {
  s.Sample(e, c, r, out);
}
void Explicit(EnsembleSampler& s, const Ensemble& e, const MatrixXd& c, Random& r, MatrixXf& out) {
  s.SampleExplicit(e, c, r, out);
}
void Linear(EnsembleSampler& s, const Ensemble& e, const MatrixXd& c, Random& r, MatrixXf& out) {
  ASSERT_TRUE(s.SampleLinear(e, c, r, out));
}

// The relative error of the sampled covariance.
double Error(const Ensemble& ensemble, double kurtosis, Way way = Any, int selected = 6) {
  constexpr int kPopulation = 200;
  constexpr int kGenerations = 1800;
  const MatrixXd centred = Selected(10, selected);
  EnsembleSampler sampler;
  Random random(2);
  MatrixXf steps(10, kPopulation);
  MatrixXf sum = MatrixXf::Zero(10, 10);
  for (int i = 0; i < kGenerations; ++i) {
    way(sampler, ensemble, centred, random, steps);
    Multiply(steps, Transpose::kNo, steps, Transpose::kYes, sum,
             1.0F / (kPopulation * kGenerations), 1.0F);
  }
  const MatrixXd expected = ClosedForm(ensemble, centred, kurtosis);
  return (sum.cast<double>() - expected).norm() / expected.norm();
}

constexpr double kTolerance = 0.02;

TEST(Ensemble, EachProjectionHasItsClosedFormCovariance) {
  EXPECT_LT(Error({Projection::kGaussian, 3, 150}, 0, Explicit), kTolerance);
  EXPECT_LT(Error({Projection::kSparse, 3, 150}, 0), kTolerance);
  EXPECT_LT(Error({Projection::kBinary, 3, 150}, -2), kTolerance);
  EXPECT_LT(Error({Projection::kHaar, 3, 150}, 0), kTolerance);
  EXPECT_LT(Error({Projection::kStudent, 2, 150, 9}, 1.2), kTolerance);
}

TEST(Ensemble, TheInfiniteOnesHaveItToo) {
  EXPECT_LT(Error({Projection::kGaussian, 3, 0}, 0), kTolerance);
  EXPECT_LT(Error({Projection::kStudent, 3, 0, 5}, 6), kTolerance);
}

TEST(Ensemble, SoDoesTheLinearSamplerWithFewerOrMorePointsThanVariables) {
  EXPECT_LT(Error({Projection::kGaussian, 3, 150}, 0, Linear, 6), kTolerance);
  EXPECT_LT(Error({Projection::kGaussian, 3, 150}, 0, Linear, 25), kTolerance);
}

TEST(Ensemble, TheToleranceTellsTheFormsApart) {
  EXPECT_GT(Error({Projection::kStudent, 2, 150, 9}, 0), 3 * kTolerance);
  EXPECT_GT(Error({Projection::kBinary, 3, 150}, 0), 3 * kTolerance);
}

// Statistics of whole populations. They see what the points of one generation share, which the
// covariance does not.
std::array<std::vector<double>, 4> Statistics(const Ensemble& ensemble, Way way, uint64_t seed) {
  const MatrixXd centred = Selected(20, 5);
  EnsembleSampler sampler;
  Random random(seed);
  MatrixXf steps(20, 8);
  std::array<std::vector<double>, 4> statistics;
  for (int i = 0; i < 3000; ++i) {
    way(sampler, ensemble, centred, random, steps);
    statistics[0].push_back(steps.squaredNorm());
    statistics[1].push_back(steps.row(0).squaredNorm());
    statistics[2].push_back(steps.row(19).squaredNorm());
    statistics[3].push_back(std::abs(steps.col(0).dot(steps.col(1))));
  }
  return statistics;
}

double KolmogorovSmirnov(std::vector<double> a, std::vector<double> b) {
  std::ranges::sort(a);
  std::ranges::sort(b);
  ptrdiff_t widest = 0;
  for (ptrdiff_t i = 0; i < a.size(); ++i) {
    widest = std::max(widest, std::abs(i - (std::ranges::lower_bound(b, a[i]) - b.begin())));
  }
  return static_cast<double>(widest) / std::sqrt(2.0 * static_cast<double>(a.size()));
}

TEST(Ensemble, TheLinearSamplerMatchesTheExplicitOneWhereTheInfiniteDoesNot) {
  constexpr double kCritical = 1.95;  // p = 0.001
  const Ensemble ensemble{Projection::kGaussian, 3, 7};
  const auto printed = Statistics(ensemble, Explicit, 1);
  const auto linear = Statistics(ensemble, Linear, 2);
  for (int i = 0; i < 4; ++i) EXPECT_LT(KolmogorovSmirnov(printed[i], linear[i]), kCritical) << i;
  EXPECT_GT(KolmogorovSmirnov(printed[0], Statistics({}, Any, 3)[0]), kCritical);
}

TEST(Ensemble, SingularSubspacesGiveFiniteSteps) {
  MatrixXd line = MatrixXd::Zero(12, 4);
  line.row(0) << 0.5, -0.5, 0.5, -0.5;
  for (const Projection projection :
       {Projection::kGaussian, Projection::kSparse, Projection::kBinary}) {
    Random random(0);
    MatrixXf steps(12, 5);
    EnsembleSampler().Sample({projection, 3, 12}, line, random, steps);
    EXPECT_TRUE(steps.allFinite());
    EXPECT_GT(steps.norm(), 0);
  }
}

TEST(Ensemble, ThreadsDoNotChangeALargePopulation) {
  const MatrixXd centred = Selected(1000, 75);
  for (const Ensemble& ensemble : {Ensemble{Projection::kGaussian, 3, 1000},
                                   Ensemble{Projection::kStudent, 3, 1000}, Ensemble{}}) {
    std::array<MatrixXf, 2> steps = {MatrixXf(1000, 300), MatrixXf(1000, 300)};
    for (const int threads : {3, 1}) {
      SetThreads(threads);
      Random random(5);
      EnsembleSampler().Sample(ensemble, centred, random, steps[threads / 2]);
    }
    EXPECT_TRUE(steps[0] == steps[1]);
  }
}

}  // namespace
}  // namespace ravine::engine

// Each instruction set's kernels against plain Eigen. CMakeLists.txt also runs the algorithms' own
// tests on each.

#include <Eigen/Core>
#include <array>
#include <atomic>
#include <cmath>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/dense_kernels.h"
#include "ravine/engine/numerics/random_kernels.h"
#include "ravine/engine/numerics/threads.h"
#include "ravine/engine/surrogate/distance_kernels.h"
#include "tests/engine/testing.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using enum Transpose;

struct Tables {
  const char* name;
  Isa isa;
  // Even getting a table may need its instructions.
  const DenseKernels& (*dense)();
  const RandomKernels& (*random)();
  const DistanceKernels& (*distance)();
};

void PrintTo(const Tables& tables, std::ostream* out) { *out << tables.name; }

class Kernels : public testing::TestWithParam<Tables> {
 protected:
  void SetUp() override {
    if (GetParam().isa > ActiveIsa()) GTEST_SKIP() << "this processor lacks it";
  }

  // Odd sizes reach the loops' remainders too.
  static constexpr int kRows = 67;
  static constexpr int kColumns = 37;
};

// Small integers survive the rounding, so every shape of tile must come out exact.
TEST(CoarseProducts, AreExactOnIntegersForEveryShape) {
  using Eigen::MatrixXf;
  const auto integers = [](int rows, int columns) -> MatrixXf {
    return (9 * MatrixXf::Random(rows, columns)).array().round();
  };
  for (const int rows : {1, 16, 23, 47, 64, 133}) {
    for (const int depth : {1, 2, 9, 1030}) {
      const int columns = 1 + rows % 13;
      const MatrixXf a = integers(rows, depth);
      const MatrixXf b = integers(depth, columns);
      const std::array<MatrixXf, 2> lefts = {a, a.transpose()};
      const std::array<MatrixXf, 2> rights = {b, b.transpose()};
      for (int flips = 0; flips < 4; ++flips) {
        MatrixXf framed = MatrixXf::Ones(rows + 1, columns + 1);
        MultiplyCoarsely(lefts[flips % 2], flips % 2 == 1 ? kYes : kNo, rights[flips / 2],
                         flips / 2 == 1 ? kYes : kNo, framed.topLeftCorner(rows, columns), 2, 1);
        framed.topLeftCorner(rows, columns) -= 2 * a.lazyProduct(b);
        ASSERT_TRUE(framed.isOnes(0)) << rows << " " << depth << " " << flips;
      }
      MatrixXf gram = -a.lazyProduct(a.transpose());
      AddGramCoarsely(a, gram);
      ASSERT_TRUE(MatrixXf(gram.triangularView<Eigen::Lower>()).isZero(0)) << rows << " " << depth;
    }
  }
}

TEST(ParallelFor, PassesOnAFailureToAllocateOnceAllPiecesHaveEnded) {
  SetThreads(3);
  std::atomic<int> begun = 0;
  const auto work = [&](int piece) {
    ++begun;
    if (piece % 2 == 0) throw std::bad_alloc();
  };
  EXPECT_THROW(ParallelFor(50, work), std::bad_alloc);
  EXPECT_EQ(begun, 50);
  SetThreads(1);
}

TEST(CoarseProducts, RoundWithoutBias) {
  const Eigen::MatrixXf a = Eigen::MatrixXf::Random(1, 20'000);
  Eigen::MatrixXf square = Eigen::MatrixXf::Constant(1, 1, NAN);
  MultiplyCoarsely(a, kNo, a, kYes, square);
  EXPECT_NEAR(square(0, 0) / a.squaredNorm(), 1,
              2e-4);  // cutting off would lose some 25 times that
}

TEST_P(Kernels, MultiplyFactorAndSolve) {
  const DenseKernels& kernels = GetParam().dense();
  const MatrixXd a = MatrixXd::Random(kRows, kColumns);
  const MatrixXd gram = a.transpose().lazyProduct(a);
  MatrixXd product = MatrixXd::Ones(kColumns, kColumns);
  kernels.multiply_double(a, kYes, a, kNo, product, 2, 3);
  EXPECT_LT((product.array() - 2 * gram.array() - 3).abs().maxCoeff(), 1e-12);

  const Eigen::MatrixXf single = a.cast<float>();
  Eigen::MatrixXf single_product(kColumns, kColumns);
  kernels.multiply_float(single, kYes, single, kNo, single_product, 1, 0);
  EXPECT_LT((single_product.cast<double>() - gram).cwiseAbs().maxCoeff(), 1e-4);
  kernels.add_gram_float(single, kYes, single_product, -1);
  EXPECT_LT(single_product.col(0).cwiseAbs().maxCoeff(), 1e-4);

  MatrixXd factor = MatrixXd::Zero(kColumns, kColumns);
  kernels.add_gram_double(a, kYes, factor, 1);
  ASSERT_TRUE(kernels.cholesky(factor));
  MatrixXd solved = gram;
  kernels.solve_lower(factor, kNo, solved);
  kernels.solve_lower(factor, kYes, solved);
  EXPECT_TRUE(solved.isIdentity(1e-10));
}

TEST_P(Kernels, DrawWithTheRightMoments) {
  constexpr int kCount = 400'001;
  const RandomKernels& kernels = GetParam().random();
  const auto expect = [](const auto& drawn, double kurtosis) {
    const Eigen::ArrayXd x = drawn.template cast<double>();
    EXPECT_NEAR(x.mean(), 0, 0.01);
    EXPECT_NEAR(x.square().mean(), 1, 0.015);
    EXPECT_NEAR(x.square().square().mean(), kurtosis, 0.04 * kurtosis);
  };
  Eigen::VectorXf singles(kCount);
  VectorXd doubles(kCount);
  kernels.normal_double(1, doubles.data(), kCount);
  expect(doubles, 3);
  kernels.normal_float(2, singles.data(), kCount);
  expect(singles, 3);
  kernels.student(3, 10, singles.data(), kCount);
  expect(singles, 4);
  kernels.signs(4, 0.2, singles.data(), kCount);
  expect(singles, 5);
}

TEST_P(Kernels, MeasureDistancesAndCorrelations) {
  const DistanceKernels& kernels = GetParam().distance();
  MatrixXd points = MatrixXd::Random(kRows, 2);
  points.col(1) = points.col(1).array().round();
  const VectorXd point = points.row(0);
  const Eigen::ArrayXd ordered = (points.col(0).array() - point[0]).square();
  const Eigen::ArrayXd unordered = (points.col(1).array() != point[1]).cast<double>();
  const std::array<char, 2> kinds = {0, 1};
  const std::array<double, 2> weights = {2, 3};

  VectorXd squares(kRows);
  kernels.distances(points, point.data(), weights.data(), kinds.data(), squares.data());
  EXPECT_LT((squares.array() - 2 * ordered - 3 * unordered).abs().maxCoeff(), 1e-12);
  std::array<double, 2> sums{};
  kernels.add_by_axis(points, point.data(), squares.data(), kinds.data(), sums.data());
  EXPECT_NEAR(sums[0], (squares.array() * ordered).sum(), 1e-10);
  EXPECT_NEAR(sums[1], (squares.array() * unordered).sum(), 1e-10);
  EXPECT_NEAR(kernels.log_sum_exp_negative(squares.data(), kRows),
              std::log((-squares).array().exp().sum()), 1e-6);

  const Eigen::ArrayXd r = (5 * squares.array()).sqrt();
  const Eigen::ArrayXd s = (3 * squares.array()).sqrt();
  VectorXd slopes(kRows);
  VectorXd rough = squares;
  kernels.rough_matern(rough.data(), slopes.data(), kRows);
  EXPECT_LT((rough.array() - (1 + s) * (-s).exp()).abs().maxCoeff(), 1e-12);
  EXPECT_LT((slopes.array() + 1.5 * (-s).exp()).abs().maxCoeff(), 1e-12);
  kernels.matern(squares.data(), slopes.data(), kRows);
  EXPECT_LT((squares.array() - (1 + r + r.square() / 3) * (-r).exp()).abs().maxCoeff(), 1e-12);
  EXPECT_LT((slopes.array() + 5.0 / 6 * (1 + r) * (-r).exp()).abs().maxCoeff(), 1e-12);
}

const Tables kTables[] = {
    {"baseline", Isa::kBaseline, baseline::GetDenseKernels, baseline::GetRandomKernels,
     baseline::GetDistanceKernels},
#ifdef __x86_64__
    {"avx2", Isa::kAvx2, avx2::GetDenseKernels, avx2::GetRandomKernels, avx2::GetDistanceKernels},
    {"avx512", Isa::kAvx512, avx512::GetDenseKernels, avx512::GetRandomKernels,
     avx512::GetDistanceKernels},
#endif
};
INSTANTIATE_TEST_SUITE_P(Of, Kernels, testing::ValuesIn(kTables),
                         [](const auto& info) { return info.param.name; });

}  // namespace
}  // namespace ravine::engine

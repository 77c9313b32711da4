#include "ravine/engine/methods/projection/ensemble.h"

#include <algorithm>
#include <cmath>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/spans.h"
#include "ravine/engine/numerics/threads.h"

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::MatrixXf;
using enum Transpose;

constexpr int kBlockRows = 192;  // of R: deep enough for a fast product, small enough for cache

// The entries have variance 1 rather than the paper's 1/d; Scale makes up for it.
void DrawProjections(const Ensemble& ensemble, Random& random, MatrixXf& columns) {
  switch (ensemble.projection) {
    case Projection::kSparse:
      return random.FillSigns(1.0 / 3, AsSpan(columns));
    case Projection::kBinary:
      return random.FillSigns(1, AsSpan(columns));
    case Projection::kStudent:
      return random.FillStudent(ensemble.freedom, AsSpan(columns));
    case Projection::kGaussian:
      return random.FillNormal(AsSpan(columns));
    case Projection::kHaar:
      break;
  }
  random.FillNormal(AsSpan(columns));
  const auto length = static_cast<float>(columns.rows());
  for (int j = 0; j < columns.cols(); ++j) {
    for (int i = j - j % ensemble.subspace_dimension; i < j; ++i) {
      columns.col(j) -= columns.col(i).dot(columns.col(j)) / length * columns.col(i);
    }
    columns.col(j) *= std::sqrt(length / columns.col(j).squaredNorm());
  }
}

float Scale(const Ensemble& ensemble, Eigen::Index dimension) {
  return static_cast<float>(1 / std::sqrt(static_cast<double>(dimension) * ensemble.subspaces *
                                          ensemble.subspace_dimension));
}

// A subspace's covariance can be singular; a vanishing pivot then gets a zero column.
void FactorCovariance(const Eigen::Ref<const MatrixXf>& points, MatrixXf& factor) {
  for (int j = 0; j < points.cols(); ++j) {
    const float variance = points.col(j).squaredNorm();
    const float pivot = variance - factor.row(j).head(j).squaredNorm();
    factor(j, j) = pivot > 1e-6F * variance ? std::sqrt(pivot) : 0;
    for (int i = j + 1; i < points.cols(); ++i) {
      const float rest =
          points.col(i).dot(points.col(j)) - factor.row(i).head(j).dot(factor.row(j).head(j));
      factor(i, j) = factor(j, j) > 0 ? rest / factor(j, j) : 0;
    }
  }
}

// Each k columns of `projected` are one subspace's points. Draws `count` from each one's Gaussian.
void SampleSubspaces(const MatrixXf& projected, int k, Eigen::Index count, Random& random,
                     MatrixXf& samples) {
  samples.resize(count, projected.cols());
  random.FillNormal(AsSpan(samples));
  MatrixXf factor = MatrixXf::Zero(k, k);
  for (int first = 0; first < projected.cols(); first += k) {
    FactorCovariance(projected.middleCols(first, k), factor);
    for (int i = k - 1; i >= 0; --i) {
      auto sample = samples.col(first + i);
      sample *= factor(i, i);
      for (int j = 0; j < i; ++j) sample += factor(i, j) * samples.col(first + j);
    }
  }
}

void FillNormalInParallel(Random& random, MatrixXf& matrix) {
  constexpr size_t kPiece = 1 << 16;
  const std::span<float> all = AsSpan(matrix);
  const uint64_t seed = random.Bits();
  ParallelFor(static_cast<int>((all.size() + kPiece - 1) / kPiece), [&](int i) {
    Random(seed, i).FillNormal(all.subspan(i * kPiece, std::min(kPiece, all.size() - i * kPiece)));
  });
}

// product = scale a lowerᵀ, in panels that skip most of the zeros.
void MultiplyByUpper(const MatrixXf& a, const MatrixXf& lower, float scale, MatrixXf& product) {
  constexpr Eigen::Index kPanel = 60;
  const auto panels = static_cast<int>((lower.rows() + kPanel - 1) / kPanel);
  ParallelFor(panels, [&](int i) {
    const Eigen::Index first = (panels - 1 - i) * kPanel;  // the deepest first
    const Eigen::Index width = std::min(kPanel, lower.rows() - first);
    MultiplyCoarsely(a.leftCols(first + width), kNo, lower.block(first, 0, width, first + width),
                     kYes, product.middleCols(first, width), scale);
  });
}

}  // namespace

double Ensemble::Kurtosis() const {
  if (projection == Projection::kStudent) return 6 / (freedom - 4);
  return projection == Projection::kBinary ? -2 : 0;
}

// Calls work(lane, rows of R, generator, whether it is the lane's first block) until the subspaces
// are used up, and returns the number of lanes that took part.
template <typename Work>
int EnsembleSampler::ForEachBlock(const Ensemble& ensemble, Random& random, const Work& work) {
  const int64_t subspaces = ensemble.subspaces;
  const int64_t per_block = std::max(1, kBlockRows / ensemble.subspace_dimension);
  const int64_t blocks = (subspaces + per_block - 1) / per_block;
  const int lanes = static_cast<int>(std::min<int64_t>(kLanes, blocks));
  const uint64_t seed = random.Bits();
  ParallelFor(lanes, [&](int lane) {
    Random own(seed, lane);
    const int64_t begin = subspaces * lane / lanes;
    const int64_t end = subspaces * (lane + 1) / lanes;
    for (int64_t first = begin; first < end; first += per_block) {
      work(lanes_[lane], std::min(per_block, end - first) * ensemble.subspace_dimension, own,
           first == begin);
    }
  });
  return lanes;
}

void EnsembleSampler::Sample(const Ensemble& ensemble, const MatrixXd& centred, Random& random,
                             MatrixXf& steps) {
  if (ensemble.subspaces == 0) return SampleInfinite(ensemble, centred, random, steps);
  const int64_t rows = int64_t{ensemble.subspaces} * ensemble.subspace_dimension;
  const bool linear_pays = ensemble.projection == Projection::kGaussian &&
                           rows >= 2 * steps.cols() && steps.rows() > steps.cols();
  if (linear_pays && SampleLinear(ensemble, centred, random, steps)) return;
  SampleExplicit(ensemble, centred, random, steps);
}

void EnsembleSampler::SampleExplicit(const Ensemble& ensemble, const MatrixXd& centred,
                                     Random& random, MatrixXf& steps) {
  single_ = centred.cast<float>();
  const int lanes =
      ForEachBlock(ensemble, random, [&](Lane& lane, int64_t rows, Random& own, bool first) {
        lane.projections.resize(steps.rows(), rows);
        DrawProjections(ensemble, own, lane.projections);
        lane.projected.resize(centred.cols(), rows);
        MultiplyCoarsely(single_, kYes, lane.projections, kNo, lane.projected);
        SampleSubspaces(lane.projected, ensemble.subspace_dimension, steps.cols(), own,
                        lane.samples);
        lane.sum.resizeLike(steps);
        MultiplyCoarsely(lane.projections, kNo, lane.samples, kYes, lane.sum,
                         Scale(ensemble, steps.rows()), first ? 0.0F : 1.0F);
      });
  steps.swap(lanes_[0].sum);
  for (int i = 1; i < lanes; ++i) steps += lanes_[i].sum;
}

// The samples Y depend on R only through G = RQ, its part in the span Q of the selected points. The
// rest of R is independent of Y, so outside that span the rows of RᵀY are N(0, YᵀY).
bool EnsembleSampler::SampleLinear(const Ensemble& ensemble, const MatrixXd& centred,
                                   Random& random, MatrixXf& steps) {
  const Eigen::Index selected = centred.cols();
  const Eigen::Index count = steps.cols();

  // centred = Q Lᵀ. Centred points are dependent; the ridge gives Q a null column for that.
  MatrixXd lower = 1e-12 * centred.squaredNorm() * MatrixXd::Identity(selected, selected);
  AddGram(centred, kYes, lower);
  if (!Cholesky(lower)) return false;
  MatrixXd inverse = MatrixXd::Identity(selected, selected);
  SolveLower(lower, kNo, inverse);
  MatrixXd basis(centred.rows(), selected);
  Multiply(centred, kNo, inverse, kYes, basis);
  single_ = basis.cast<float>();
  const MatrixXf coordinates = lower.cast<float>();

  const int lanes =
      ForEachBlock(ensemble, random, [&](Lane& lane, int64_t rows, Random& own, bool first) {
        lane.projections.resize(selected, rows);  // Gᵀ
        own.FillNormal(AsSpan(lane.projections));
        lane.projected.resize(selected, rows);
        MultiplyCoarsely(coordinates, kNo, lane.projections, kNo, lane.projected);
        SampleSubspaces(lane.projected, ensemble.subspace_dimension, count, own, lane.samples);
        if (first) {
          lane.sum.setZero(selected, count);
          lane.gram.setZero(count, count);
        }
        MultiplyCoarsely(lane.projections, kNo, lane.samples, kYes, lane.sum, 1.0F, 1.0F);  // GᵀY
        AddGramCoarsely(lane.samples, lane.gram);                                           // YᵀY
      });
  MatrixXf& inside = lanes_[0].sum;
  for (int i = 1; i < lanes; ++i) {
    inside += lanes_[i].sum;
    lanes_[0].gram += lanes_[i].gram;
  }
  MatrixXd root = lanes_[0].gram.cast<double>();
  if (!Cholesky(root)) return false;

  // steps = W + Q (GᵀY - QᵀW), with W = Z rootᵀ.
  const float scale = Scale(ensemble, steps.rows());
  noise_.resizeLike(steps);
  FillNormalInParallel(random, noise_);
  MultiplyByUpper(noise_, root.cast<float>(), scale, steps);
  MultiplyCoarsely(single_, kYes, steps, kNo, inside, -1.0F, scale);
  MultiplyCoarsely(single_, kNo, inside, kNo, steps, 1.0F, 1.0F);
  return true;
}

void EnsembleSampler::SampleInfinite(const Ensemble& ensemble, const MatrixXd& centred,
                                     Random& random, MatrixXf& steps) {
  const auto dimension = static_cast<float>(centred.rows());
  single_ = centred.cast<float>();
  Eigen::ArrayXf variances = Eigen::ArrayXf::Zero(centred.rows());
  for (const auto& column : single_.colwise()) variances += column.array().square();
  const auto kurtosis = static_cast<float>(ensemble.Kurtosis());
  const Eigen::ArrayXf own_spread = ((variances.sum() + kurtosis * variances) / dimension).sqrt();

  FillNormalInParallel(random, steps);
  steps.array().colwise() *= own_spread;
  noise_.resize(centred.cols(), steps.cols());
  random.FillNormal(AsSpan(noise_));
  const float weight = std::sqrt(static_cast<float>(ensemble.subspace_dimension + 1) / dimension);
  MultiplyCoarsely(single_, kNo, noise_, kNo, steps, weight, 1.0F);
}

double EnsembleSampler::Bytes(const Ensemble& ensemble, double dimension, double selected,
                              double population) {
  const double common = dimension * selected + selected * population;
  if (ensemble.subspaces == 0) return sizeof(float) * common;
  const double rows = std::max(kBlockRows, ensemble.subspace_dimension);
  const double lane = rows * (selected + population);
  if (ensemble.projection == Projection::kGaussian && dimension > population) {
    return sizeof(float) * (3 * common + dimension * population + kLanes * lane +
                            (kLanes + 3) * population * (population + selected));
  }
  return sizeof(float) * (common + kLanes * (lane + dimension * (rows + population)));
}

}  // namespace ravine::engine

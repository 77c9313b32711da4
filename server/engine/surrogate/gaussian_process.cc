#include "ravine/engine/surrogate/gaussian_process.h"

#include <cmath>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/lbfgs.h"
#include "ravine/engine/surrogate/distance_kernels.h"

namespace ravine::engine {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using enum Transpose;

constexpr double kLeastVariance = 1e-12;  // of a prediction; below it is only rounding
// The factor grows by this many rows at a time, from fixed places, and a last panel that is not
// full is redone. So its rounding does not depend on when the points came, or on a restart.
constexpr Eigen::Index kPanel = 16;
constexpr double kLongestScale = 1000;
// The priors of an arrangement. Its measures together put two random values well within a length
// scale. Which of them matters is open.
constexpr double kArrangementScale = 1.5;
constexpr double kMeasureDeviation = 1.5;

GaussianProcess::GaussianProcess(const Cube& cube, const Priors& priors)
    : correlate_(priors.rough ? ActiveDistanceKernels().rough_matern
                              : ActiveDistanceKernels().matern),
      design_(cube),
      scales_(design_.weights()),
      prior_means_(scales_ + 2),
      prior_deviations_(scales_ + 2),
      shared_variance_(std::pow(priors.shared_deviation / priors.scale_deviation, 2)) {
  const double dimension = ModelledDimension(cube.space());
  for (int i = 0; i < cube.dimension(); ++i) {
    // Distances grow with the root of the dimension, and so must the scales (Hvarfner et al. 2024).
    prior_means_[i] =
        std::log((cube.axis(i).ordered ? 0.3 : 1.0) * priors.scale_factor * std::sqrt(dimension));
    prior_deviations_[i] = priors.scale_deviation;
  }
  const std::vector<std::pair<int, int>> shared = design_.ArrangementWeights();
  for (size_t i = 0; i < shared.size(); ++i) {
    const Arrangement& arrangement = cube.space().arrangements()[i];
    const auto [first, count] = shared[i];
    // An item's own scale is relative to the shared one.
    prior_means_.segment(arrangement.first, arrangement.size).setZero();
    prior_means_.segment(first, count)
        .setConstant(std::log(kArrangementScale * priors.scale_factor *
                              std::sqrt(count * dimension / ModelledDimension(arrangement))));
    prior_deviations_.segment(first, count).setConstant(kMeasureDeviation);
  }
  prior_means_.tail(2) << 0, std::log(priors.noise);
  prior_deviations_.tail(2) << priors.signal_deviation, priors.noise_deviation;
  logs_ = unguided_means_ = prior_means_;
}

void GaussianProcess::Ignore(const Cube& cube, int axis) {
  logs_[axis] = prior_means_[axis] = std::log(kLongestScale);
  const Arrangement* arrangement = cube.space().ArrangementOf(cube.axis(axis).parameter);
  if (arrangement == nullptr) return;
  const auto [first, count] =
      design_.ArrangementWeights()[arrangement - cube.space().arrangements().data()];
  logs_.segment(first, count) =
      prior_means_.segment(first, count).setConstant(std::log(kLongestScale));
}

void GaussianProcess::set_guides(std::vector<Guide> guides) {
  // What matters in a related problem mostly matters here too.
  constexpr double kBorrowedScales = 0.7;
  // Guided trials lie close together, so their spread understates the function's. In logarithms.
  constexpr double kMoreSignal = 0.7;
  guides_ = std::move(guides);
  guide_factors_.setZero(std::ssize(guides_));
  prior_means_ = unguided_means_;
  for (const auto& [model, share] : guides_) {
    prior_means_[scales_] += share * kMoreSignal;
    for (int i = 0; i < scales_; ++i) {
      if (model->prior_means_[i] < std::log(kLongestScale))
        prior_means_[i] += share * kBorrowedScales * (model->logs_[i] - unguided_means_[i]);
    }
  }
}

VectorXd GaussianProcess::Weights(const VectorXd& logs) const {
  return (-2 * logs.head(scales_)).array().exp();
}

void GaussianProcess::ToCovariance(const VectorXd& logs, Eigen::Index first,
                                   Eigen::Ref<MatrixXd> square) const {
  square *= std::exp(logs[scales_]);
  for (int i = 0; i < square.rows(); ++i) {
    square(i, i) += std::exp(logs[scales_ + 1]) +
                    (first + i < known_noise_.size() ? known_noise_[first + i] : 0);
  }
}

bool GaussianProcess::ExtendFactor(Eigen::Index first) {
  const Eigen::Index count = design_.size();
  factor_.conservativeResize(count, count);
  for (first -= first % kPanel; first < count; first += kPanel) {
    const Eigen::Index width = std::min(kPanel, count - first);
    MatrixXd panel = design_.Distances(first, width);
    correlate_(panel.data(), nullptr, panel.size());
    MatrixXd corner = panel.bottomRows(width);
    ToCovariance(logs_, first, corner);
    if (first > 0) {
      MatrixXd side = std::exp(logs_[scales_]) * panel.topRows(first);
      SolveLower(factor_.topLeftCorner(first, first), kNo, side);
      AddGram(side, kYes, corner, -1.0);
      factor_.block(first, 0, width, first) = side.transpose();
      factor_.block(0, first, first, width).setZero();
    }
    if (!Cholesky(corner)) return false;
    factor_.block(first, first, width, width) = corner;
  }
  return true;
}

// Rasmussen and Williams (2006), equations 5.8 and 5.9, with log-normal priors.
double GaussianProcess::NegativeLogPosterior(const VectorXd& logs, const VectorXd& targets,
                                             VectorXd& gradient) {
  const Eigen::Index count = design_.size();
  design_.SetWeights(Weights(logs));
  MatrixXd correlations = design_.Distances();
  MatrixXd slopes = MatrixXd::Zero(count, count);
  for (int j = 0; j < count; ++j) correlate_(&correlations(j, j), &slopes(j, j), count - j);
  factor_ = correlations;
  ToCovariance(logs, 0, factor_);
  gradient.setZero();
  if (!Cholesky(factor_)) return INFINITY;
  VectorXd solved = targets;
  SolveLower(factor_, kNo, solved);
  const double misfit = solved.squaredNorm() / 2 + factor_.diagonal().array().log().sum();
  SolveLower(factor_, kYes, solved);

  MatrixXd excess(count, count);  // K⁻¹ - α αᵀ, in the lower triangle
  InvertFromFactor(factor_, excess);
  for (int j = 0; j < count; ++j) {
    const Eigen::Index below = count - j;
    auto column = excess.col(j).tail(below);
    column -= solved[j] * solved.tail(below);
    gradient[scales_] += column.dot(correlations.col(j).tail(below)) - column[0] / 2;
    gradient[scales_ + 1] += column[0] / 2;
    slopes.col(j).tail(below).array() *= column.array();
    slopes(j, j) = 0;
  }
  gradient.head(scales_) = -2 * std::exp(logs[scales_]) * design_.GradientByWeights(slopes);
  gradient.tail(2).array() *= logs.tail(2).array().exp();

  const VectorXd surprise = (logs - prior_means_).cwiseQuotient(prior_deviations_);
  // The scales' surprises have the covariance I + v 11ᵀ, whose inverse is by Sherman and Morrison.
  VectorXd weighed = surprise;
  if (shared_variance_ > 0) {
    weighed.head(scales_).array() -=
        surprise.head(scales_).sum() * shared_variance_ / (1 + scales_ * shared_variance_);
  }
  gradient += weighed.cwiseQuotient(prior_deviations_);
  return misfit + weighed.dot(surprise) / 2;
}

void GaussianProcess::Fit(const std::vector<const Unit*>& units, const VectorXd& targets,
                          int evaluations) {
  // The kernel has to explain only what the guides leave.
  VectorXd rest = targets;
  if (!guides_.empty()) {
    Condition(units, targets, {});
    rest -= guided_;
  }
  design_.SetPoints(units);
  factored_logs_.resize(0);
  VectorXd lower = VectorXd::Constant(logs_.size(), std::log(0.01));
  VectorXd upper = VectorXd::Constant(logs_.size(), std::log(kLongestScale));
  lower[scales_ + 1] = std::log(1e-8);  // enough to keep the covariance positive definite
  upper[scales_ + 1] = std::log(2);
  Descend([&](const VectorXd& logs,
              VectorXd& gradient) { return NegativeLogPosterior(logs, rest, gradient); },
          lower, upper, {evaluations, /*first_step=*/0.3, /*least_gain=*/0.02}, logs_);
}

// Generalised least squares, with no factor below zero. The prior of each is normal, with its
// guide's share as both the mean and the variance.
VectorXd GaussianProcess::FitGuides(const std::vector<const Unit*>& units,
                                    const VectorXd& targets) {
  constexpr int kSweeps = 30;
  std::vector<Unit> copies;
  copies.reserve(units.size());
  for (const Unit* unit : units) copies.push_back(*unit);
  const Eigen::Index known = targets.size();
  MatrixXd means(units.size(), guides_.size());
  for (int j = 0; j < means.cols(); ++j) means.col(j) = guides_[j].model->OwnMeans(copies);
  const VectorXd centres = means.topRows(known).colwise().mean();
  means.rowwise() -= centres.transpose();
  MatrixXd columns(known, means.cols() + 1);
  columns << means.topRows(known), targets;
  SolveLower(factor_.topLeftCorner(known, known), kNo, columns);
  auto residuals = columns.col(means.cols());
  guide_factors_.setZero();
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (int j = 0; j < means.cols(); ++j) {
      const double firmness = 1 / guides_[j].share;
      residuals += guide_factors_[j] * columns.col(j);
      guide_factors_[j] = std::max(columns.col(j).dot(residuals) + 1, 0.0) /
                          (columns.col(j).squaredNorm() + firmness);
      residuals -= guide_factors_[j] * columns.col(j);
    }
  }
  guide_offset_ = -centres.dot(guide_factors_);
  VectorXd guided(means.rows());
  Multiply(means, kNo, guide_factors_, kNo, guided);
  return guided;
}

void GaussianProcess::Condition(const std::vector<const Unit*>& units, const VectorXd& targets,
                                const std::vector<const Unit*>& pending) {
  std::vector<const Unit*> all = units;
  all.insert(all.end(), pending.begin(), pending.end());
  const Eigen::Index same = design_.SetPoints(all);
  design_.SetWeights(Weights(logs_));
  Eigen::Index kept = std::ranges::equal(factored_logs_, logs_) ? same : 0;
  while (!ExtendFactor(std::exchange(kept, 0))) logs_[scales_ + 1] += 2;
  factored_logs_ = logs_;
  // To believe the prediction is to see a whitened residual of zero.
  const Eigen::Index known = targets.size();
  whitened_.setZero(design_.size());
  whitened_.head(known) = targets;
  if (!guides_.empty()) {
    guided_ = FitGuides(all, targets);
    whitened_.head(known) -= guided_.head(known);
  }
  SolveLower(factor_.topLeftCorner(known, known), kNo, whitened_.head(known));
  solved_ = whitened_;
  SolveLower(factor_, kYes, solved_);
  fitted_ = -noise() * solved_;
  Multiply(factor_, kNo, whitened_, kNo, fitted_, 1.0, 1.0);
  if (!guides_.empty()) fitted_ += guided_;
}

MatrixXd GaussianProcess::Precision() const {
  MatrixXd lower(factor_.rows(), factor_.cols());
  InvertFromFactor(factor_, lower);
  return lower.selfadjointView<Eigen::Lower>();
}

// Rasmussen and Williams (2006), equation 5.12.
VectorXd GaussianProcess::Misses(const MatrixXd& precision, const VectorXd& targets) {
  VectorXd misses(targets.size());
  for (int i = 0; i < targets.size(); ++i)
    misses[i] = precision.col(i).dot(targets) / precision(i, i);
  return misses;
}

double GaussianProcess::Explained(const VectorXd& targets) const {
  return 1 - Misses(targets).squaredNorm() / (targets.array() - targets.mean()).square().sum();
}

MatrixXd GaussianProcess::Correlations(std::span<const Unit> units) const {
  MatrixXd cross = design_.Distances(units);
  correlate_(cross.data(), nullptr, cross.size());
  return cross;
}

MatrixXd GaussianProcess::Covariance(std::span<const Unit> units) const {
  const double signal = std::exp(logs_[scales_]);
  const std::vector<Unit> copies(units.begin(), units.end());
  Design among = design_;
  among.SetPoints(Pointers(copies));
  among.SetWeights(Weights(logs_));
  MatrixXd covariance = among.Distances(units);
  correlate_(covariance.data(), nullptr, covariance.size());
  MatrixXd cross = Correlations(units);
  SolveLower(factor_, kNo, cross);
  Multiply(cross, kYes, cross, kNo, covariance, -signal * signal, signal);
  return covariance;
}

VectorXd GaussianProcess::GuidedMeans(std::span<const Unit> units) const {
  VectorXd means = VectorXd::Constant(std::ssize(units), guide_offset_);
  for (int j = 0; j < guide_factors_.size(); ++j) {
    if (guide_factors_[j] > 0) means += guide_factors_[j] * guides_[j].model->OwnMeans(units);
  }
  return means;
}

void GaussianProcess::AddMean(double factor, const Unit& unit, Prediction& prediction) const {
  VectorXd cross = design_.Distances(std::span(&unit, 1));
  VectorXd slopes(cross.size());
  correlate_(cross.data(), slopes.data(), cross.size());
  factor *= std::exp(logs_[scales_]);
  prediction.mean += factor * cross.dot(solved_);
  prediction.mean_slopes += factor * design_.GradientByUnit(solved_.cwiseProduct(slopes), unit);
}

VectorXd GaussianProcess::PredictMeans(std::span<const Unit> units) const {
  return guides_.empty() ? OwnMeans(units) : OwnMeans(units) + GuidedMeans(units);
}

VectorXd GaussianProcess::OwnMeans(std::span<const Unit> units) const {
  const MatrixXd cross = Correlations(units);
  VectorXd means(cross.cols());
  Multiply(cross, kYes, solved_, kNo, means, std::exp(logs_[scales_]));
  return means;
}

void GaussianProcess::Predict(std::span<const Unit> units, VectorXd& means,
                              VectorXd& deviations) const {
  const double signal = std::exp(logs_[scales_]);
  MatrixXd cross = Correlations(units);
  SolveLower(factor_, kNo, cross);
  means.resize(cross.cols());
  Multiply(cross, kYes, whitened_, kNo, means, signal);
  if (!guides_.empty()) means += GuidedMeans(units);
  deviations =
      (signal - signal * signal * cross.colwise().squaredNorm().array()).max(kLeastVariance).sqrt();
}

GaussianProcess::Prediction GaussianProcess::Predict(const Unit& unit) const {
  const double signal = std::exp(logs_[scales_]);
  VectorXd cross = design_.Distances(std::span(&unit, 1));
  VectorXd slopes(cross.size());
  correlate_(cross.data(), slopes.data(), cross.size());
  // The gradient of Σ factorsᵢ · correlationᵢ.
  const auto differentiate = [&](const VectorXd& factors) {
    return design_.GradientByUnit(factors.cwiseProduct(slopes), unit);
  };
  const double mean = signal * cross.dot(solved_);
  SolveLower(factor_, kNo, cross);
  const double deviation =
      std::sqrt(std::max(signal - signal * signal * cross.squaredNorm(), kLeastVariance));
  SolveLower(factor_, kYes, cross);
  Prediction prediction{mean, deviation, signal * differentiate(solved_),
                        -signal * signal / deviation * differentiate(cross)};
  if (!guides_.empty()) prediction.mean += guide_offset_;
  for (int j = 0; j < guide_factors_.size(); ++j) {
    if (guide_factors_[j] > 0) guides_[j].model->AddMean(guide_factors_[j], unit, prediction);
  }
  return prediction;
}

}  // namespace ravine::engine

#include "ravine/engine/tuning/gaussian_process.h"

#include <cmath>

#include "ravine/engine/numerics/dense.h"
#include "ravine/engine/numerics/lbfgs.h"
#include "ravine/engine/tuning/distance_kernels.h"

namespace ravine::engine {

using Eigen::MatrixXd;
using Eigen::VectorXd;
using enum Transpose;

constexpr double kLeastVariance = 1e-12;  // of a prediction; below it is only rounding

GaussianProcess::GaussianProcess(const Cube& cube, const Priors& priors)
    : dimension_(cube.dimension()),
      prior_means_(dimension_ + 2),
      prior_deviations_(dimension_ + 2) {
  for (int i = 0; i < dimension_; ++i) {
    unordered_.push_back(cube.axis(i).ordered ? 0 : 1);
    // Distances grow with the root of the dimension, and so must the scales (Hvarfner et al. 2024).
    prior_means_[i] =
        std::log((cube.axis(i).ordered ? 0.3 : 1.0) * priors.scale_factor * std::sqrt(dimension_));
    prior_deviations_[i] = priors.scale_deviation;
  }
  prior_means_.tail(2) << 0, std::log(priors.noise);
  prior_deviations_.tail(2) << priors.signal_deviation, priors.noise_deviation;
  logs_ = prior_means_;
}

// An inactive parameter sits in the middle, or is a level of its own. Its parent already sets the
// point apart from those where it is active.
void GaussianProcess::Impute(const Unit& unit, double* features) const {
  for (int i = 0; i < dimension_; ++i)
    features[i] = !std::isnan(unit[i]) ? unit[i] : unordered_[i] != 0 ? -1 : 0.5;
}

void GaussianProcess::SetPoints(const std::vector<const Unit*>& units) {
  transposed_.resize(dimension_, std::ssize(units));
  for (int j = 0; j < transposed_.cols(); ++j) Impute(*units[j], transposed_.col(j).data());
  points_ = transposed_.transpose();
}

VectorXd GaussianProcess::Weights(const VectorXd& logs) const {
  return (-2 * logs.head(dimension_)).array().exp();
}

bool GaussianProcess::Factor(const VectorXd& logs, MatrixXd* correlations, MatrixXd* slopes) {
  const DistanceKernels& kernels = ActiveDistanceKernels();
  const Eigen::Index count = points_.rows();
  const VectorXd weights = Weights(logs);
  factor_.setZero(count, count);
  if (slopes != nullptr) slopes->resize(count, count);
  for (int j = 0; j < count; ++j) {
    kernels.distances(points_.bottomRows(count - j), transposed_.col(j).data(), weights.data(),
                      unordered_.data(), &factor_(j, j));
    kernels.matern(&factor_(j, j), slopes != nullptr ? &(*slopes)(j, j) : nullptr, count - j);
  }
  if (correlations != nullptr) *correlations = factor_;
  factor_ *= std::exp(logs[dimension_]);
  factor_.diagonal().array() += std::exp(logs[dimension_ + 1]);
  factor_.diagonal().head(known_noise_.size()) += known_noise_;
  return Cholesky(factor_);
}

// Rasmussen and Williams (2006), equations 5.8 and 5.9, with log-normal priors.
double GaussianProcess::NegativeLogPosterior(const VectorXd& logs, const VectorXd& targets,
                                             VectorXd& gradient) {
  const Eigen::Index count = points_.rows();
  MatrixXd correlations;
  MatrixXd slopes;
  gradient.setZero();
  if (!Factor(logs, &correlations, &slopes)) return INFINITY;
  VectorXd solved = targets;
  SolveLower(factor_, kNo, solved);
  const double misfit = solved.squaredNorm() / 2 + factor_.diagonal().array().log().sum();
  SolveLower(factor_, kYes, solved);

  MatrixXd excess(count, count);  // K⁻¹ - α αᵀ, in the lower triangle
  InvertFromFactor(factor_, excess);
  VectorXd factors(count);
  for (int j = 0; j < count; ++j) {
    const Eigen::Index below = count - j;
    auto column = excess.col(j).tail(below);
    column -= solved[j] * solved.tail(below);
    gradient[dimension_] += column.dot(correlations.col(j).tail(below)) - column[0] / 2;
    gradient[dimension_ + 1] += column[0] / 2;
    factors.head(below) = column.cwiseProduct(slopes.col(j).tail(below));
    ActiveDistanceKernels().add_by_axis(points_.bottomRows(below), transposed_.col(j).data(),
                                        factors.data(), unordered_.data(), gradient.data());
  }
  gradient.head(dimension_).array() *= -2 * std::exp(logs[dimension_]) * Weights(logs).array();
  gradient.tail(2).array() *= logs.tail(2).array().exp();

  const VectorXd surprise = (logs - prior_means_).cwiseQuotient(prior_deviations_);
  gradient += surprise.cwiseQuotient(prior_deviations_);
  return misfit + surprise.squaredNorm() / 2;
}

void GaussianProcess::Fit(const std::vector<const Unit*>& units, const VectorXd& targets,
                          int evaluations) {
  SetPoints(units);
  VectorXd lower = VectorXd::Constant(logs_.size(), std::log(0.01));
  VectorXd upper = VectorXd::Constant(logs_.size(), std::log(1000));
  lower[dimension_ + 1] = std::log(1e-8);  // enough to keep the covariance positive definite
  upper[dimension_ + 1] = std::log(2);
  Descend([&](const VectorXd& logs,
              VectorXd& gradient) { return NegativeLogPosterior(logs, targets, gradient); },
          lower, upper, {evaluations, /*first_step=*/0.3, /*least_gain=*/0.02}, logs_);
}

void GaussianProcess::Condition(const std::vector<const Unit*>& units, const VectorXd& targets,
                                const std::vector<const Unit*>& pending) {
  std::vector<const Unit*> all = units;
  all.insert(all.end(), pending.begin(), pending.end());
  SetPoints(all);
  while (!Factor(logs_, nullptr, nullptr)) logs_[dimension_ + 1] += 2;
  // To believe the prediction is to see a whitened residual of zero.
  const Eigen::Index known = targets.size();
  whitened_.setZero(points_.rows());
  whitened_.head(known) = targets;
  SolveLower(factor_.topLeftCorner(known, known), kNo, whitened_.head(known));
  solved_ = whitened_;
  SolveLower(factor_, kYes, solved_);
  fitted_ = -noise() * solved_;
  Multiply(factor_, kNo, whitened_, kNo, fitted_, 1.0, 1.0);
}

MatrixXd GaussianProcess::Precision() const {
  MatrixXd lower(factor_.rows(), factor_.cols());
  InvertFromFactor(factor_, lower);
  return lower.selfadjointView<Eigen::Lower>();
}

MatrixXd GaussianProcess::Correlations(std::span<const Unit> units) const {
  const DistanceKernels& kernels = ActiveDistanceKernels();
  const VectorXd weights = Weights(logs_);
  MatrixXd cross(points_.rows(), std::ssize(units));
  VectorXd features(dimension_);
  for (int j = 0; j < cross.cols(); ++j) {
    Impute(units[j], features.data());
    kernels.distances(points_, features.data(), weights.data(), unordered_.data(),
                      cross.col(j).data());
  }
  kernels.matern(cross.data(), nullptr, cross.size());
  return cross;
}

VectorXd GaussianProcess::PredictMeans(std::span<const Unit> units) const {
  const MatrixXd cross = Correlations(units);
  VectorXd means(cross.cols());
  Multiply(cross, kYes, solved_, kNo, means, std::exp(logs_[dimension_]));
  return means;
}

void GaussianProcess::Predict(std::span<const Unit> units, VectorXd& means,
                              VectorXd& deviations) const {
  const double signal = std::exp(logs_[dimension_]);
  MatrixXd cross = Correlations(units);
  SolveLower(factor_, kNo, cross);
  means.resize(cross.cols());
  Multiply(cross, kYes, whitened_, kNo, means, signal);
  deviations =
      (signal - signal * signal * cross.colwise().squaredNorm().array()).max(kLeastVariance).sqrt();
}

GaussianProcess::Prediction GaussianProcess::Predict(const Unit& unit) const {
  const DistanceKernels& kernels = ActiveDistanceKernels();
  const double signal = std::exp(logs_[dimension_]);
  const VectorXd weights = Weights(logs_);
  VectorXd features(dimension_);
  Impute(unit, features.data());
  VectorXd cross(points_.rows());
  VectorXd slopes(points_.rows());
  kernels.distances(points_, features.data(), weights.data(), unordered_.data(), cross.data());
  kernels.matern(cross.data(), slopes.data(), cross.size());
  // The gradient of Σ factorsᵢ · correlationᵢ.
  const auto differentiate = [&](const VectorXd& factors) -> VectorXd {
    const VectorXd pulls = factors.cwiseProduct(slopes);
    VectorXd offsets = pulls.sum() * features;
    Multiply(transposed_, kNo, pulls, kNo, offsets, -1.0, 1.0);
    return 2 * weights.cwiseProduct(offsets);
  };
  const double mean = signal * cross.dot(solved_);
  SolveLower(factor_, kNo, cross);
  const double deviation =
      std::sqrt(std::max(signal - signal * signal * cross.squaredNorm(), kLeastVariance));
  SolveLower(factor_, kYes, cross);
  return {mean, deviation, signal * differentiate(solved_),
          -signal * signal / deviation * differentiate(cross)};
}

}  // namespace ravine::engine

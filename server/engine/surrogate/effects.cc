#include "ravine/engine/surrogate/effects.h"

#include <algorithm>
#include <cmath>

namespace ravine::engine {
namespace {

using Eigen::MatrixXd;
using Eigen::VectorXd;

// The chain's state: which changes have an effect. The tests are scaled to a noise of 1. The last
// column of the design is for the whole setting's value, and is always included.
class EffectChain {
 public:
  EffectChain(std::vector<Effects::Prior> priors, const std::vector<Effects::Test>& tests,
              double doubt)
      : priors_(std::move(priors)),
        design_(tests.size(), priors_.size() + 1),
        residuals_(tests.size()),
        included_(VectorXd::Zero(design_.cols())) {
    for (int row = 0; row < design_.rows(); ++row) {
      const auto& [undone, value, noise] = tests[row];
      design_.row(row) << undone.transpose() / noise, 1 / noise;
      residuals_[row] = value / noise;
    }
    solved_ = design_;
    priors_.push_back({.chance = 1, .deviation = doubt});
    Flip(design_.cols() - 1);
  }

  const VectorXd& included() const { return included_; }

  void Sweep(Random& random) {
    for (int i = 0; i + 1 < design_.cols(); ++i) {
      const auto& [chance, mean, deviation] = priors_[i];
      const double variance = deviation * deviation;
      // The precision and the score of this effect given the others', as in Tipping and Faul 2003.
      double precision = design_.col(i).dot(solved_.col(i));
      double score = solved_.col(i).dot(residuals_);
      if (included_[i] > 0) {
        const double kept = std::max(1 - variance * precision, kLeastKept);
        precision /= kept;
        score = score / kept + mean * precision;
      }
      const double widening = 1 + variance * precision;
      const double log_odds =
          std::log(chance / (1 - chance)) - std::log(widening) / 2 +
          (variance * score * score + 2 * mean * score - mean * mean * precision) / (2 * widening);
      if ((random.Uniform() < 1 / (1 + std::exp(-log_odds))) != (included_[i] > 0)) Flip(i);
    }
  }

  // The effects, given which are included: a draw from the prior, corrected by the tests.
  VectorXd Draw(Random& random) const {
    VectorXd effects = VectorXd::Zero(design_.cols());
    VectorXd misfit = residuals_;
    for (double& value : misfit) value -= random.Normal();
    for (int i = 0; i < effects.size(); ++i) {
      if (included_[i] == 0) continue;
      effects[i] = priors_[i].deviation * random.Normal();
      misfit -= effects[i] * design_.col(i);
    }
    for (int i = 0; i < effects.size(); ++i) {
      if (included_[i] > 0)
        effects[i] +=
            priors_[i].mean + std::pow(priors_[i].deviation, 2) * solved_.col(i).dot(misfit);
    }
    return effects;
  }

 private:
  static constexpr double kLeastKept = 1e-12;  // it is above zero but for rounding

  // By Sherman and Morrison's formula.
  void Flip(Eigen::Index i) {
    const double sign = included_[i] > 0 ? -1 : 1;
    const double variance = sign * std::pow(priors_[i].deviation, 2);
    const VectorXd column = solved_.col(i);
    const double factor =
        variance / std::max(1 + variance * design_.col(i).dot(column), kLeastKept);
    for (int j = 0; j < solved_.cols(); ++j)
      solved_.col(j) -= factor * column.dot(design_.col(j)) * column;
    residuals_ -= sign * priors_[i].mean * design_.col(i);
    included_[i] += sign;
  }

  std::vector<Effects::Prior> priors_;
  MatrixXd design_;
  MatrixXd solved_;     // the tests' covariance⁻¹ design
  VectorXd residuals_;  // the tests, less the included effects' prior means
  VectorXd included_;
};

}  // namespace

Effects::Effects(const std::vector<Prior>& priors, const std::vector<Test>& tests, double doubt,
                 Random& random) {
  constexpr int kMostSamples = 400;  // a chance is then known to a few in a hundred
  constexpr int kLeastSamples = 40;
  constexpr int64_t kWork = 2'000'000;  // changes times tests times samples; some milliseconds
  const auto count = std::ssize(priors);
  const int64_t samples =
      std::clamp<int64_t>(kWork / (1 + count * std::ssize(tests)), kLeastSamples, kMostSamples);
  EffectChain chain(priors, tests, doubt);
  for (int sweep = 0; sweep < samples / 4; ++sweep) chain.Sweep(random);
  effects_.resize(count, samples);
  included_.resize(count, samples);
  levels_.resize(samples);
  for (int sample = 0; sample < samples; ++sample) {
    chain.Sweep(random);
    const VectorXd drawn = chain.Draw(random);
    effects_.col(sample) = drawn.head(count);
    included_.col(sample) = chain.included().head(count);
    levels_[sample] = drawn[count];
  }
  means_ = effects_.rowwise().mean();
  chances_ = included_.rowwise().mean();
  effects_.colwise() -= means_;
  included_.colwise() -= chances_;
  levels_.array() -= levels_.mean();
}

// The variance of the indicators that a regression on the test's result explains.
double Effects::Information(const VectorXd& undone, double noise) const {
  const auto samples = static_cast<double>(levels_.size());
  VectorXd covariances = VectorXd::Zero(undone.size());
  double variance = noise * noise;
  for (int sample = 0; sample < levels_.size(); ++sample) {
    const double result = levels_[sample] + effects_.col(sample).dot(undone);
    covariances += result / samples * included_.col(sample);
    variance += result * result / samples;
  }
  return covariances.squaredNorm() / variance;
}

}  // namespace ravine::engine

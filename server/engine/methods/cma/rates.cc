#include "ravine/engine/methods/cma/rates.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace ravine::engine {
namespace {

struct Mass {
  double sum = 0;
  double effective = 0;
};

Mass Measure(std::span<const double> weights) {
  double sum = 0;
  double squares = 0;
  for (const double weight : weights) {
    sum += weight;
    squares += weight * weight;
  }
  return {std::abs(sum), sum * sum / squares};
}

}  // namespace

int CmaRates::DefaultPopulation(int dimension) {
  return 4 + static_cast<int>(3 * std::log(dimension));  // (48)
}

CmaRates::CmaRates(int dimension, int population, bool active, CovarianceForm form)
    : parents(population / 2), weights(population) {
  const double n = dimension;
  for (int i = 0; i < population; ++i) weights[i] = std::log((population + 1) / (2.0 * (i + 1)));
  const Mass positive = Measure(std::span(weights).first(parents));
  const Mass negative = Measure(std::span(weights).subspan(parents));
  const double mu = effective_parents = positive.effective;

  step_path = (mu + 2) / (n + mu + 5);  // (55)
  step_damping = 1 + 2 * std::max(0.0, std::sqrt((mu - 1) / (n + 1)) - 1) + step_path;
  expected_length = std::sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n));

  // A diagonal has n entries to learn instead of n²/2, so it may learn that much faster.
  const bool diagonal = form == CovarianceForm::kDiagonal;
  const double speed_up = diagonal ? std::max(1.0, (n + 2) / 3) : 1;
  covariance_path = diagonal ? (1 + (1 + mu) / n) / (std::sqrt(n) + (1 + 2 * mu) / n)
                             : (4 + mu / n) / (n + 4 + 2 * mu / n);  // (56)
  rank_one = speed_up * 2 / ((n + 1.3) * (n + 1.3) + mu);            // (57)
  rank_mu = std::min(1 - rank_one,
                     speed_up * 2 * (0.25 + mu + 1 / mu - 2) / ((n + 2) * (n + 2) + mu));  // (58)

  // (50) to (52); the last keeps the covariance positive definite.
  const double negative_sum =
      !active ? 0
              : std::min({1 + rank_one / rank_mu, 1 + 2 * negative.effective / (mu + 2),
                          (1 - rank_one - rank_mu) / (diagonal ? rank_mu : n * rank_mu)});
  for (int i = 0; i < population; ++i) {
    weights[i] *= i < parents ? 1 / positive.sum : negative_sum / negative.sum;  // (53)
  }
  weight_sum = 1 - negative_sum;
}

}  // namespace ravine::engine

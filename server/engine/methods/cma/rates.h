#pragma once

#include <vector>

#include "ravine/engine/methods/cma/cma_es.h"

namespace ravine::engine {

// The strategy's constants for one dimension and population (the tutorial's Table 1).
struct CmaRates {
  CmaRates(int dimension, int population, bool active, CovarianceForm form);

  static int DefaultPopulation(int dimension);

  int parents;                  // μ
  std::vector<double> weights;  // w, by rank; the parents' sum to 1 and the rest are at most 0
  double weight_sum;
  double effective_parents;  // μ_eff
  double step_path;          // c_σ
  double step_damping;       // d_σ
  double covariance_path;    // c_c
  double rank_one;           // c_1
  double rank_mu;            // c_μ
  double expected_length;    // E‖N(0, I)‖
};

}  // namespace ravine::engine

#pragma once

#include <memory>

#include "ravine/engine/optimizer.h"
#include "ravine/engine/options.h"

namespace ravine::engine {

struct TpeOptions {
  int startup_trials = 10;
  int candidates = 24;
  double good_share = 0.1;  // γ
  int max_observations = 1100;

  void Declare(OptionSet& set);
  double Bytes(const Problem& problem) const;
};

struct GpOptions {
  int startup_trials = 0;
  int max_observations = 300;
  bool trust_region = true;

  void Declare(OptionSet& set);
  double Bytes(const Problem& problem) const;
};

struct Nsga2Options {
  int population = 50;
  double crossover_rate = 0.9;

  void Declare(OptionSet& set);
  double Bytes(const Problem& problem) const;
};

// The tree-structured Parzen estimator (Bergstra et al. 2011), with one joint density over all
// parameters.
std::unique_ptr<Optimizer> MakeTpe(const Problem& problem, const TpeOptions& options);
// Bayesian optimisation with a Gaussian process per objective and constraint.
std::unique_ptr<Optimizer> MakeGp(const Problem& problem, const GpOptions& options);
// NSGA-II (Deb et al. 2002), in a form that never waits for a generation.
std::unique_ptr<Optimizer> MakeNsga2(const Problem& problem, const Nsga2Options& options);
// Iterated local search (Lourenço, Martin and Stützle 2003): it changes one variable at a time,
// takes the first gain, and at a local optimum climbs again from a perturbation of the best point.
std::unique_ptr<Optimizer> MakeLocalSearch(const Problem& problem);
// Simulated annealing (Kirkpatrick, Gelatt and Vecchi 1983). It draws each kind of move by how far
// that kind has lately moved the value, and takes its temperature from the budget and the results.
std::unique_ptr<Optimizer> MakeAnnealing(const Problem& problem);

}  // namespace ravine::engine
